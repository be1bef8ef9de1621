package browser

import (
	"cmp"
	"context"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("screenshots", "", "keep a picture of each page in this `folder`")

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A tab is a browser's one tab.
type tab struct {
	ctx context.Context

	mu       sync.Mutex
	requests []string
}

func newTab(t *testing.T) *tab {
	t.Helper()
	path, err := exec.LookPath(cmp.Or(os.Getenv("LOCUS_CHROMIUM"), "chromium"))
	if err != nil && os.Getenv("LOCUS_REQUIRE_BROWSER") == "" {
		t.Skip(err)
	}
	must(t, err)
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(path),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), // there is no network
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),          // the sandbox refuses to start as root
	)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := &tab{ctx: ctx}
	must(t, chromedp.Listen(ctx, b.note))
	return b
}

func (b *tab) note(event any) {
	request, ok := event.(*network.EventRequestWillBeSent)
	if !ok || strings.HasPrefix(request.Request.URL, "data:") {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.requests = append(b.requests, request.Request.URL)
}

// takeRequests returns what was asked for since the last call.
func (b *tab) takeRequests() []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	requests := b.requests
	b.requests = nil
	return requests
}

// A screen is a device and a colour scheme.
type screen struct {
	device, scheme string
	width, height  int64
}

var screens = []screen{
	{"phone", "light", 360, 740}, {"phone", "dark", 360, 740},
	{"desktop", "light", 1280, 800}, {"desktop", "dark", 1280, 800},
}

// open shows a file, as a colleague who was sent it would see it.
func (b *tab) open(t *testing.T, path string, s screen) {
	t.Helper()
	scheme := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: s.scheme}}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: scheme})
	must(t, err)
	var options []chromedp.EmulateViewportOption
	if s.device == "phone" {
		options = append(options, chromedp.EmulateMobile)
	}
	must(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(s.width, s.height, options...), chromedp.Navigate("file://"+filepath.ToSlash(path))))
}

func (b *tab) photograph(t *testing.T) {
	t.Helper()
	if *screenshots == "" {
		return
	}
	png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	must(t, err)
	must(t, os.MkdirAll(*screenshots, 0o755))
	_, name, _ := strings.Cut(t.Name(), "/")
	must(t, os.WriteFile(filepath.Join(*screenshots, strings.ReplaceAll(name, "/", "-")+".png"), png, 0o644))
}
