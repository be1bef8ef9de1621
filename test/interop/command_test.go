package interop

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A command is the path of the built locus command.
type command string

// buildCommand builds the command from the root module, with that module's dependencies.
func buildCommand(t *testing.T) command {
	t.Helper()
	path := filepath.Join(t.TempDir(), "locus")
	build := exec.Command("go", "build", "-o", path, "./cmd/locus")
	build.Dir = filepath.Join("..", "..")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building the command: %v\n%s", err, output)
	}
	return command(path)
}

// run runs the command, which must succeed, and returns its output and its warnings.
func (c command) run(t *testing.T, input string, args ...string) (output, warnings string) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(string(c), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("locus %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	return stdout.String(), stderr.String()
}

// locate returns the nodes that "locus locate" prints for each key, and its warnings.
func (c command) locate(t *testing.T, keys []string, flags ...string) (nodes map[string][]string, warnings string) {
	t.Helper()
	output, warnings := c.run(t, strings.Join(keys, "\n"), append([]string{"locate"}, flags...)...)
	nodes = map[string][]string{}
	for line := range strings.Lines(output) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		nodes[fields[0]] = fields[1:]
	}
	for _, key := range keys {
		if len(nodes[key]) == 0 {
			t.Fatalf("locus locate printed no node for %q", key)
		}
	}
	return nodes, warnings
}
