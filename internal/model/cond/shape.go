package cond

import (
	"slices"
	"strconv"
)

// shaper walks a tree once. It collects the values, and spells out everything
// else that the SQL depends on.
type shaper struct {
	text   []byte
	values []*Value
	err    error
}

func (s *shaper) tag(c byte) { s.text = append(s.text, c) }

func (s *shaper) number(n int64) {
	s.text = append(strconv.AppendInt(s.text, n, 36), ' ')
}

// word is prefixed by its length, so that no name can pass for structure.
func (s *shaper) word(text string) {
	s.number(int64(len(text)))
	s.text = append(s.text, text...)
}

func (s *shaper) value(v *Value) {
	if v == nil {
		s.tag('-')
		return
	}
	if index := slices.Index(s.values, v); index >= 0 {
		s.tag('@')
		s.number(int64(index))
		return
	}
	s.values = append(s.values, v)
	s.tag('$')
	s.word(string(v.Kind))
	if v.List {
		s.tag('[')
		s.number(int64(min(v.Len(), ShortList+1)))
	}
}

func (s *shaper) list(tag byte, parts []Expr) {
	s.tag(tag)
	for _, part := range parts {
		part.describe(s)
	}
	s.tag(')')
}

func (e Const) describe(s *shaper) {
	if e {
		s.tag('T')
	} else {
		s.tag('F')
	}
}

func (e And) describe(s *shaper) { s.list('&', e) }
func (e Or) describe(s *shaper)  { s.list('|', e) }

func (e Not) describe(s *shaper) {
	s.tag('!')
	e.Operand.describe(s)
}

func (e HasBits) describe(s *shaper) {
	s.tag('B')
	s.word(e.Column)
	s.number(e.Bits)
}

func (e Equals) describe(s *shaper) {
	s.tag('=')
	s.word(e.Column)
	s.value(e.Value)
}

func (e InGroups) describe(s *shaper) {
	s.tag('G')
	if e.OnlyMask() {
		s.tag('m')
	}
	s.word(e.Column)
	s.value(e.Groups)
	s.value(e.Mask)
}

func (e Among) describe(s *shaper) {
	s.tag('A')
	s.word(e.Column)
	s.value(e.Values)
}

func (e SQL) describe(s *shaper) {
	s.tag('S')
	for _, part := range e {
		s.word(part.Text)
		s.word(part.Column)
		s.value(part.Value)
	}
	s.tag(')')
}

func (e *Granted) describe(s *shaper) {
	s.tag('R')
	s.word(e.Action)
	s.word(string(e.Effect))
	s.value(e.Subjects)
	s.value(e.Org)
	s.value(e.Now)
	for _, c := range e.Cases {
		s.word(c.Subject)
		s.value(c.Subjects)
		c.When.describe(s)
	}
	s.tag(')')
}

func (e Unknown) describe(s *shaper) {
	if s.err == nil {
		s.err = e.Err
	}
}

// Undecided returns the error of the first rule in e that cannot be evaluated.
func Undecided(e Expr) error {
	var s shaper
	e.describe(&s)
	return s.err
}
