package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A fault replaces some bytes of a file.
type fault struct {
	pkg         *pkg
	path        string
	original    []byte
	start, end  int
	replacement string
	place, what string // for people
}

func (f fault) source() []byte {
	return slices.Concat(f.original[:f.start], []byte(f.replacement), f.original[f.end:])
}

// swaps are the operators that a slip would put in place of each.
var swaps = map[token.Token]token.Token{
	token.LSS: token.LEQ, token.LEQ: token.LSS, token.GTR: token.GEQ, token.GEQ: token.GTR,
	token.EQL: token.NEQ, token.NEQ: token.EQL, token.LAND: token.LOR, token.LOR: token.LAND,
}

func allFaults(packages []*pkg) (faults []fault, err error) {
	for _, p := range packages {
		if strings.Contains(p.ImportPath, "/testkit") {
			continue
		}
		for _, name := range p.GoFiles {
			more, err := faultsIn(p, filepath.Join(p.Dir, name))
			if err != nil {
				return nil, err
			}
			faults = append(faults, more...)
		}
	}
	return faults, nil
}

// faultsIn lists a file's flipped comparisons, bounds off by one, and dropped checks.
func faultsIn(p *pkg, path string) (faults []fault, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	root, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	files := token.NewFileSet()
	tree, err := parser.ParseFile(files, path, text, 0)
	if err != nil {
		return nil, err
	}
	offset := func(pos token.Pos) int { return files.Position(pos).Offset }
	textOf := func(node ast.Node) string { return string(text[offset(node.Pos()):offset(node.End())]) }
	add := func(start, end token.Pos, replacement, what string) {
		place := fmt.Sprintf("%s:%d", strings.TrimPrefix(path, root+string(filepath.Separator)), files.Position(start).Line)
		faults = append(faults, fault{p, path, text, offset(start), offset(end), replacement, place, strings.Join(strings.Fields(what), " ")})
	}
	ast.Inspect(tree, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.BinaryExpr:
			if other, ok := swaps[node.Op]; ok {
				add(node.OpPos, node.OpPos+token.Pos(len(node.Op.String())), other.String(), fmt.Sprintf("%s for %s in %s", other, node.Op, textOf(node)))
			} else if (node.Op == token.ADD || node.Op == token.SUB) && textOf(node.Y) == "1" {
				add(node.Y.Pos(), node.Y.End(), "0", "0 for 1 in "+textOf(node))
			}
		case *ast.IfStmt:
			add(node.Cond.Pos(), node.Cond.End(), "false && ("+textOf(node.Cond)+")", "never "+textOf(node.Cond))
		}
		return true
	})
	return faults, nil
}
