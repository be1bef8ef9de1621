// Package clitest runs subcommands in tests, and sets up the files that they read.
package clitest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/testkit"
)

// A Program runs a command line, and returns the exit status.
type Program func(s cli.Streams, args []string) int

// With returns a Program that has the given subcommands.
func With(commands ...*cli.Command) Program { return cli.Commands(commands).Run }

// Invoke runs the arguments, which are separated by spaces.
func (p Program) Invoke(stdin, args string) (stdout, stderr string, status int) {
	var out, errs bytes.Buffer
	status = p(cli.Streams{In: strings.NewReader(stdin), Out: &out, Err: &errs}, strings.Fields(args))
	return out.String(), errs.String(), status
}

// Output is Invoke for a run that must succeed with no warning.
func (p Program) Output(t *testing.T, stdin, args string) string {
	t.Helper()
	stdout, stderr, status := p.Invoke(stdin, args)
	if status != 0 || stderr != "" {
		t.Fatalf("locus %s: status %d: %s", args, status, stderr)
	}
	return stdout
}

// Expect runs the arguments, and checks the exit status and that standard error contains
// message, or is empty if message is. There must be output if and only if the status is 0.
func (p Program) Expect(t *testing.T, args, message string, status int) {
	t.Helper()
	stdout, stderr, got := p.Invoke("", args)
	if got != status || (stdout != "") != (status == 0) || !strings.Contains(stderr, message) || message == "" && stderr != "" {
		t.Errorf("locus %s: status %d, output %.200q and error %q; want %d and %q", args, got, stdout, stderr, status, message)
	}
}

// Answers returns what locate prints for the keys under b.
func Answers(b locus.Balancer, replicas int, keys ...string) (text string) {
	for _, key := range keys {
		text += key + "\t" + strings.Join(b.LocateN(key, replicas), "\t") + "\n"
	}
	return text
}

// WriteFile writes a file.
func WriteFile(t *testing.T, path, text string) {
	t.Helper()
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o600))
}

// ReadFile returns a file's contents.
func ReadFile(t *testing.T, path string) string {
	t.Helper()
	return string(testkit.Value(os.ReadFile(path))(t))
}

// WriteNodes writes a node file.
func WriteNodes(t *testing.T, path string, nodes ...locus.Node) {
	t.Helper()
	var text strings.Builder
	for _, node := range nodes {
		fmt.Fprintln(&text, node.Name, max(node.Weight, 1), node.Zone)
	}
	WriteFile(t, path, text.String())
}

// CopyEdited copies a file, replacing the first occurrence of some text.
func CopyEdited(t *testing.T, from, to, oldText, newText string) {
	t.Helper()
	text := ReadFile(t, from)
	if !strings.Contains(text, oldText) {
		t.Fatalf("%s does not contain %q", from, oldText)
	}
	WriteFile(t, to, strings.Replace(text, oldText, newText, 1))
}

// inputs is the path of testdata/inputs, found before any test changes directory.
var inputs = findInputs()

func findInputs() string {
	dir, _ := os.Getwd() // on failure, AmongInputs reports the missing directory
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return filepath.Join(dir, "testdata", "inputs")
}

// AmongInputs moves the test into a temporary copy of testdata/inputs.
func AmongInputs(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	testkit.Must(t, os.CopyFS(dir, os.DirFS(inputs)))
	t.Chdir(dir)
}

// AmongSmallFiles moves the test into a temporary directory with these files:
//
//	three, four  nodes n0 to n2, and n0 to n3
//	holed        four without n1
//	bad          a node file with a weight of 0
//	list         a JSON array of one node
//	cluster      CLUSTER NODES with half of the slots unowned
//	six, seven   nodes in three zones of sizes 2, 2, 2 and 2, 2, 3
func AmongSmallFiles(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	WriteFile(t, "three", "n0\nn1\nn2\n")
	WriteFile(t, "four", "n0\nn1\nn2\nn3\n")
	WriteFile(t, "holed", "n0\nn2\nn3\n")
	WriteFile(t, "bad", "n0\nn1 0\n")
	WriteFile(t, "list", `["n0"]`)
	WriteFile(t, "cluster", "a h:1@1 master - 0 0 1 connected 0-8191\nb h:2@1 master - 0 0 0 connected\n")
	WriteNodes(t, "six", testkit.InZones(2, 2, 2)...)
	WriteNodes(t, "seven", testkit.InZones(2, 2, 3)...)
}
