// Command generate writes fastpath/vectors_amd64.s with avo, which allocates the registers.
//
// The files named emit_*.go turn operations on Go values into instructions. They take offsets, sizes and
// constants from the source of package fastpath. The other files have the routines, stage by stage.
// Work on a group of frames is stated once, and emitted for AVX2 and for AVX-512.
package main

import (
	"bytes"
	"flag"
	"go/types"
	"log"
	"os"
	"regexp"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"golang.org/x/tools/go/packages"
)

const folder, output = "../..", "../../vectors_amd64.s"

var (
	asm      = build.NewContext()
	fastpath *types.Package
	// imported has fastpath and what that imports, by name.
	imported = map[string]*types.Package{}
)

func main() {
	log.SetFlags(0)
	verify := flag.Bool("verify", false, "fail if the file is out of date, and write nothing")
	flag.Parse()
	loadPackages()
	asm.ConstraintExpr("!purego")
	for _, stage := range []func(){
		trainRoutines, receiveRoutines, scanRoutines, lookupRoutines, alikeRoutines, stackRoutines, endRoutines, subStackRoutines, headerRoutines,
		ipRoutines, matchRoutines, routeRoutines, actionRoutines, hashRoutines, balanceRoutines, swapRoutines, tunnelRoutines, spliceRoutines,
		policyRoutines, pushRoutines, sendRoutines,
	} {
		stage()
	}
	file, err := asm.Result()
	check(err)
	file.Includes = append(file.Includes, "go_asm.h", "textflag.h")
	for _, function := range file.Functions() {
		if err := pass.Compile.Execute(&ir.File{Sections: []ir.Section{function}}); err != nil {
			log.Fatalf("%s: %v", function.Name, err)
		}
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "fastpath/internal/generate"}).Print(file)
	check(err)
	if name := regexp.MustCompile(`\b[XYZ](1[6-9]|[23]\d)\b`).Find(text); name != nil {
		log.Fatalf("a routine holds too many vectors: %s is out of the reach of AVX2", name)
	}
	if !*verify {
		check(os.WriteFile(output, text, 0o644))
	} else if old, err := os.ReadFile(output); err != nil || !bytes.Equal(old, text) {
		log.Fatal("fastpath/vectors_amd64.s is out of date: run go generate ./fastpath")
	}
}

func loadPackages() {
	loaded, err := packages.Load(&packages.Config{
		Mode: packages.LoadAllSyntax, Dir: folder, Env: append(os.Environ(), "GOARCH=amd64", "CGO_ENABLED=0"),
	}, ".")
	check(err)
	if packages.PrintErrors(loaded) > 0 {
		os.Exit(1)
	}
	fastpath = loaded[0].Types
	for _, p := range append(fastpath.Imports(), fastpath) {
		imported[p.Name()] = p
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
