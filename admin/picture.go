package admin

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rowperm/rowperm/rbac"
)

// Sizes in the picture, in pixels.
const (
	boxHeight   = 28
	boxGap      = 12
	laneHeight  = 4
	columnGap   = 56
	letterWidth = 7.3
	margin      = 4
)

// A box shows at most longestText letters. A picture of more than maxPlaces boxes and lanes would be unreadable, and is not drawn.
const (
	longestText = 24
	maxPlaces   = 600
)

// picture is a hierarchy in columns, each item to the left of all that it includes.
type picture struct {
	Width, Height int
	Boxes         []*place
	// Arrows are SVG paths.
	Arrows []string
}

// place is an item's box, or, without a name, a lane that takes an arrow past a column.
type place struct {
	Name, Text string
	Off        bool
	Includes   []string
	// X is the left edge and Y the middle.
	X, Y, Width, Height int

	column  int
	parents []*place
}

func (p *place) Top() int    { return p.Y - p.Height/2 }
func (p *place) Middle() int { return p.X + p.Width/2 }

// draw lays out the links between the items that are wanted. With none, it returns nil.
func draw(graph *rbac.Graph, wanted func(rbac.Item) bool) (p *picture, tooLarge bool) {
	boxes, byName := linkedBoxes(graph, wanted)
	if len(boxes) == 0 || len(boxes) > maxPlaces {
		return nil, len(boxes) > 0
	}
	assignColumns(boxes, byName)
	places := slices.Clone(boxes)
	var routes [][]*place
	for _, parent := range boxes {
		for _, name := range parent.Includes {
			route := routeBetween(parent, byName[name])
			routes, places = append(routes, route), append(places, route[1:len(route)-1]...)
			if len(places) > maxPlaces || len(routes) > maxPlaces {
				return nil, true
			}
		}
	}
	p = &picture{Boxes: boxes}
	p.arrange(places)
	for _, route := range routes {
		p.Arrows = append(p.Arrows, arrow(route))
	}
	return p, false
}

func linkedBoxes(graph *rbac.Graph, wanted func(rbac.Item) bool) (boxes []*place, byName map[string]*place) {
	byName = map[string]*place{}
	for _, item := range graph.Items {
		if wanted(item) {
			box := &place{Name: item.Name, Text: shorten(item.Name, longestText), Off: item.Disabled || item.Deleted, Height: boxHeight}
			boxes, byName[item.Name] = append(boxes, box), box
		}
	}
	included := map[string]bool{}
	for _, box := range boxes {
		for _, name := range graph.Includes[box.Name] {
			if byName[name] != nil {
				box.Includes, included[name] = append(box.Includes, name), true
			}
		}
	}
	return slices.DeleteFunc(boxes, func(box *place) bool { return len(box.Includes) == 0 && !included[box.Name] }), byName
}

// assignColumns places each box by its longest path from the top. A link that closes a cycle,
// which only plain SQL can make, is left out.
func assignColumns(boxes []*place, byName map[string]*place) {
	var order []*place
	entered, left := map[*place]bool{}, map[*place]bool{}
	var walk func(box *place)
	walk = func(box *place) {
		if entered[box] {
			return
		}
		entered[box] = true
		box.Includes = slices.DeleteFunc(box.Includes, func(name string) bool {
			walk(byName[name])
			return !left[byName[name]]
		})
		left[box], order = true, append(order, box)
	}
	for _, box := range boxes {
		walk(box)
	}
	for _, box := range slices.Backward(order) {
		for _, name := range box.Includes {
			byName[name].column = max(byName[name].column, box.column+1)
		}
	}
	// Then each box moves as near to its children as it can, which shortens the arrows.
	for _, box := range order {
		for i, name := range box.Includes {
			if nearest := byName[name].column - 1; i == 0 || nearest < box.column {
				box.column = nearest
			}
		}
	}
}

// routeBetween makes the route of one arrow, with a lane in each column between its ends.
func routeBetween(parent, child *place) []*place {
	route := []*place{parent}
	for column := parent.column + 1; column < child.column; column++ {
		route = append(route, &place{column: column, Height: laneHeight, parents: []*place{route[len(route)-1]}})
	}
	child.parents = append(child.parents, route[len(route)-1])
	return append(route, child)
}

// arrange centres each column, and sorts it by where its parents are, so that few arrows cross.
func (p *picture) arrange(places []*place) {
	var columns [][]*place
	for _, at := range places {
		for len(columns) <= at.column {
			columns = append(columns, nil)
		}
		columns[at.column] = append(columns[at.column], at)
	}
	for _, column := range columns {
		p.Height = max(p.Height, heightOf(column)+2*margin)
	}
	x := margin
	for _, column := range columns {
		slices.SortStableFunc(column, func(a, b *place) int { return cmp.Compare(a.parentsHeight(p.Height), b.parentsHeight(p.Height)) })
		letters := 0
		for _, at := range column {
			letters = max(letters, len([]rune(at.Text)))
		}
		width, y := int(float64(letters)*letterWidth)+2*boxGap, (p.Height-heightOf(column))/2
		for _, at := range column {
			at.X, at.Y, at.Width = x, y+at.Height/2, width
			y += at.Height + boxGap
		}
		x += width + columnGap
	}
	p.Width = x - columnGap + margin
}

func heightOf(column []*place) int {
	height := -boxGap
	for _, at := range column {
		height += at.Height + boxGap
	}
	return height
}

// parentsHeight returns the mean height of a place's parents, or the bottom if it has none.
func (p *place) parentsHeight(bottom int) int {
	if len(p.parents) == 0 {
		return bottom
	}
	sum := 0
	for _, parent := range p.parents {
		sum += parent.Y
	}
	return sum / len(p.parents)
}

func arrow(route []*place) string {
	var path strings.Builder
	fmt.Fprintf(&path, "M%d %d", route[0].X+route[0].Width, route[0].Y)
	for i, to := range route[1:] {
		bend := to.X - columnGap/2
		fmt.Fprintf(&path, "C%d %d %d %d %d %dH%d", bend, route[i].Y, bend, to.Y, to.X-boxGap/2, to.Y, to.X)
		if to.Name == "" {
			fmt.Fprintf(&path, "h%d", to.Width)
		}
	}
	return path.String()
}
