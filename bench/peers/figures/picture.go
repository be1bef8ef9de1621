package main

// The README's picture of the problem that consistent hashing solves.

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/modn"
	"github.com/locushash/locus/rendezvous"
)

// The picture has a column for each key, and two rows for each way of placing the keys.
const (
	pictureKeys = 40
	firstColumn = 120 // in pixels, as are the next two
	cellSize    = 18
	panelHeight = 88
)

// problemPicture shows which of some real keys move when a fifth server joins.
func problemPicture() error {
	var svg strings.Builder
	width, height := firstColumn+pictureKeys*cellSize+14, 2*panelHeight+36
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d"`, width, height)
	svg.WriteString(` font-family="Arial,Helvetica,sans-serif" font-size="14">` + "\n")
	svg.WriteString(`<rect width="100%" height="100%" fill="white"/>` + "\n")
	err := errors.Join(
		drawPanel(&svg, 0, "hash(key) mod N", new(modn.Balancer)),
		drawPanel(&svg, panelHeight, "A consistent hash", new(rendezvous.Balancer)))
	if err != nil {
		return err
	}
	fmt.Fprintf(&svg, `<text x="14" y="%d" fill="#555">Each column is a key, and each letter is its server. Orange keys have moved.</text>`+"\n</svg>\n", height-14)
	return os.WriteFile(filepath.Join(docs, "images", "problem.svg"), []byte(svg.String()), 0o644)
}

// drawPanel draws the keys' servers before and after server E joins b.
func drawPanel(svg *strings.Builder, top int, title string, b locus.Balancer) error {
	before, err := ownersAfterAdding(b, "A", "B", "C", "D")
	if err != nil {
		return err
	}
	after, err := ownersAfterAdding(b, "E")
	if err != nil {
		return err
	}
	const grey, orange = "#e6e6e6", "#f5a623"
	firstRow, secondRow := top+42, top+42+cellSize+2
	moved := 0
	for i := range before {
		colour := grey
		if after[i] != before[i] {
			colour = orange
			moved++
		}
		drawCell(svg, i, firstRow, before[i], grey)
		drawCell(svg, i, secondRow, after[i], colour)
	}
	fmt.Fprintf(svg, `<text x="14" y="%d" font-weight="bold">%s: %d of %d keys move</text>`+"\n", top+28, title, moved, pictureKeys)
	fmt.Fprintf(svg, `<text x="14" y="%d">Servers A to D</text>`+"\n", firstRow+13)
	fmt.Fprintf(svg, `<text x="14" y="%d">After E joins</text>`+"\n", secondRow+13)
	return nil
}

func ownersAfterAdding(b locus.Balancer, nodes ...string) (owners []string, err error) {
	if err := b.Add(nodes...); err != nil {
		return nil, err
	}
	for i := range pictureKeys {
		owner, _ := b.Locate(fmt.Sprint("user:", i))
		owners = append(owners, owner)
	}
	return owners, nil
}

func drawCell(svg *strings.Builder, column, y int, letter, colour string) {
	const side = cellSize - 2
	x := firstColumn + column*cellSize
	fmt.Fprintf(svg, `<rect x="%d" y="%d" width="%d" height="%[3]d" rx="3" fill="%s"/>`, x, y, side, colour)
	fmt.Fprintf(svg, `<text x="%d" y="%d" font-size="11" text-anchor="middle">%s</text>`+"\n", x+side/2, y+12, letter)
}
