package main

import (
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {213, 94, 0, 255}, {0, 158, 115, 255},
	{204, 121, 167, 255}, {86, 180, 233, 255}, {110, 110, 110, 255}, {0, 0, 0, 255},
}

type line struct {
	name   string
	points plotter.XYs
	theory bool // dashed, with no marks
}

func (l *line) add(x, y float64) { l.points = append(l.points, plotter.XY{X: x, Y: y}) }

func newPlot(title string) *plot.Plot {
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	plotter.DefaultFont = plot.DefaultFont
	p := plot.New()
	p.Title.Text, p.Title.Padding = title, 8
	return p
}

// save leaves a margin, and names fonts of the same widths for readers who lack
// the one that the text was laid out in.
func save(p *plot.Plot, file string) error {
	const margin = 10
	canvas := vgsvg.New(7*vg.Inch, 4.2*vg.Inch)
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	p.Draw(draw.Crop(whole, margin, -margin, margin, -margin))
	var svg strings.Builder
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	text := strings.ReplaceAll(svg.String(), "font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif")
	return os.WriteFile(filepath.Join(docs, "images", file), []byte(text), 0o644)
}

// logChart draws lines on logarithmic axes, with the legend at the left: at the
// top if they rise, and at the bottom if not.
func logChart(file, title, x, y string, rising bool, lines []line) error {
	p := newPlot(title)
	p.X.Label.Text, p.Y.Label.Text = x, y
	p.Legend.Left, p.Legend.Top, p.Legend.XOffs, p.Legend.Padding = true, rising, 8, 2
	rules := plotter.NewGrid()
	rules.Vertical.Color, rules.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(rules)
	for i, l := range lines {
		stroke, marks, err := plotter.NewLinePoints(l.points)
		if err != nil {
			return err
		}
		if l.theory {
			stroke.Dashes = []vg.Length{4, 3}
			p.Add(stroke)
			p.Legend.Add(l.name, stroke)
			continue
		}
		stroke.Color, stroke.Width, marks.Color, marks.Shape = palette[i], 1.5, palette[i], plotutil.Shape(i)
		p.Add(stroke, marks)
		p.Legend.Add(l.name, stroke, marks)
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		axis.Min, axis.Max = axis.Min/1.3, axis.Max*1.5
	}
	return save(p, file)
}

// logTicks labels 1, 3, 10, 30 and so on, in plain figures.
func logTicks(least, most float64) (ticks []plot.Tick) {
	for power := math.Floor(math.Log10(least)); power <= math.Log10(most); power++ {
		for _, digit := range []float64{1, 3} {
			if v := digit * math.Pow(10, power); v >= least && v <= most {
				ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'f', -1, 32)})
			}
		}
	}
	return ticks
}

// ratioChart draws each ratio as a bar from 1, on a logarithmic axis.
func ratioChart(file, title string, names []string, ratios []float64) error {
	// A bar starts at 0, which a logarithmic axis lacks. So the bars are of the logarithms.
	var lengths plotter.Values
	var figures plotter.XYLabels
	for i, ratio := range ratios {
		lengths = append(lengths, math.Log10(ratio))
		figures.XYs = append(figures.XYs, plotter.XY{X: max(lengths[i], 0), Y: float64(i)})
		figures.Labels = append(figures.Labels, fmt.Sprintf("%.1fx", ratio))
	}
	bars, err := plotter.NewBarChart(lengths, 14)
	if err != nil {
		return err
	}
	bars.Horizontal, bars.Color, bars.LineStyle.Width = true, palette[0], 0
	labels, err := plotter.NewLabels(figures)
	if err != nil {
		return err
	}
	labels.Offset = vg.Point{X: 4, Y: -3}

	p := newPlot(title)
	p.Add(bars, labels)
	p.NominalY(names...)
	p.X.Max, p.X.Padding, p.Y.Padding = 1.1*slices.Max(lengths), 6, 6
	p.X.Tick.Marker = plot.TickerFunc(func(least, most float64) []plot.Tick {
		ticks := logTicks(math.Pow(10, least), math.Pow(10, most))
		for i, tick := range ticks {
			ticks[i] = plot.Tick{Value: math.Log10(tick.Value), Label: tick.Label + "x"}
		}
		return ticks
	})
	return save(p, file)
}
