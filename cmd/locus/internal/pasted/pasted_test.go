package pasted

import (
	"slices"
	"testing"
)

func TestUnwrapKeepsLineNumbers(t *testing.T) {
	content, prompts := Unwrap("```sh\nme@box:~$ cat nodes\n\x1b[1ma\x1b[0m\nrabbit@b\n$ \n```\n")
	if content != "\n\na\nrabbit@b\n\n" || !slices.Equal(prompts, []string{"me@box:~$ cat nodes", "$"}) {
		t.Errorf("got %q, with the prompts %q", content, prompts)
	}
}
