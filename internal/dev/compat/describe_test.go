package compat

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

const module = "github.com/rowperm/rowperm"

// description has a line for each fact on which a program can depend. Names of parameters are not among them.
type description struct {
	pkg   *types.Package
	lines []string
}

func describePackage(pkg *types.Package) []string {
	d := &description{pkg: pkg}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object := object.(type) {
		case *types.Const:
			d.add(name, "const %s = %s", d.spell(object.Type()), object.Val().ExactString())
		case *types.Var:
			d.add(name, "var %s", d.spell(object.Type()))
		case *types.Func:
			d.add(name, "func%s", d.signature(object.Signature()))
		case *types.TypeName:
			d.addType(object)
		}
	}
	return d.lines
}

func (d *description) add(name, format string, args ...any) {
	d.lines = append(d.lines, shortPath(d.pkg)+"."+name+": "+fmt.Sprintf(format, args...))
}

func (d *description) addType(object *types.TypeName) {
	name := object.Name()
	if alias, isAlias := object.Type().(*types.Alias); isAlias {
		d.add(name, "type%s = %s", d.typeParams(alias.TypeParams()), d.spell(alias.Rhs()))
		return
	}
	named := object.Type().(*types.Named)
	params := d.typeParams(named.TypeParams())
	switch underlying := named.Underlying().(type) {
	case *types.Interface:
		// One line, since a new method breaks every implementation.
		d.add(name, "type%s interface{%s}", params, d.methodSet(underlying))
		return
	case *types.Struct:
		d.add(name, "type%s struct", params)
		d.addFields(name, underlying)
		if types.Comparable(named) {
			d.add(name, "comparable")
		}
	default:
		d.add(name, "type%s %s", params, d.spell(underlying))
	}
	onValue := types.NewMethodSet(named)
	for selection := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		method, receiver := selection.Obj(), "method"
		if onValue.Lookup(method.Pkg(), method.Name()) == nil {
			receiver = "pointer method"
		}
		if method.Exported() {
			d.add(name+"."+method.Name(), "%s%s", receiver, d.signature(selection.Type().(*types.Signature)))
		}
	}
}

func (d *description) addFields(name string, fields *types.Struct) {
	for i := range fields.NumFields() {
		field, kind := fields.Field(i), "field"
		if field.Embedded() {
			kind = "embedded"
		}
		if field.Exported() {
			d.add(name+"."+field.Name(), "%s", strings.TrimSpace(kind+" "+d.spell(field.Type())+" "+fields.Tag(i)))
		} else if promoted, isStruct := field.Type().Underlying().(*types.Struct); isStruct && field.Embedded() {
			d.addFields(name, promoted)
		}
	}
}

func (d *description) methodSet(set *types.Interface) string {
	var members []string
	for method := range set.Methods() {
		members = append(members, method.Name()+d.signature(method.Signature()))
	}
	slices.Sort(members)
	if !set.IsMethodSet() {
		for constraint := range set.EmbeddedTypes() {
			members = append(members, d.spell(constraint))
		}
	}
	return strings.Join(members, "; ")
}

func (d *description) typeParams(params *types.TypeParamList) string {
	if params.Len() == 0 {
		return ""
	}
	var spelled []string
	for param := range params.TypeParams() {
		spelled = append(spelled, d.spell(param)+" "+d.spell(param.Constraint()))
	}
	return "[" + strings.Join(spelled, ", ") + "]"
}

func (d *description) signature(s *types.Signature) string {
	return d.typeParams(s.TypeParams()) + strings.TrimPrefix(d.spell(s), "func")
}

func (d *description) spell(t types.Type) string {
	return types.TypeString(unnamed(t), func(pkg *types.Package) string {
		if pkg == d.pkg {
			return ""
		}
		return shortPath(pkg)
	})
}

// unnamed drops the names of a function type's parameters and results.
func unnamed(t types.Type) types.Type {
	s, isFunc := t.(*types.Signature)
	if !isFunc {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var stripped []*types.Var
		for v := range tuple.Variables() {
			stripped = append(stripped, types.NewParam(0, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(stripped...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(s.Params()), strip(s.Results()), s.Variadic())
}

func shortPath(pkg *types.Package) string {
	if pkg.Path() == module {
		return pkg.Name()
	}
	return strings.TrimPrefix(pkg.Path(), module+"/")
}
