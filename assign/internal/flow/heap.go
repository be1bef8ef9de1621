package flow

// An entry is an item or a vertex in a heap.
type entry struct {
	key  int64
	id   int32
	step step // only in a search's queue
}

// A heap is a binary heap with the lowest key at index 0. Unlike package minheap it can
// grow, and it compares keys without a function call.
type heap []entry

func (h *heap) push(e entry) {
	*h = append(*h, e)
	entries := *h
	i := len(entries) - 1
	for ; i > 0 && e.key < entries[(i-1)/2].key; i = (i - 1) / 2 {
		entries[i] = entries[(i-1)/2]
	}
	entries[i] = e
}

func (h *heap) pop() entry {
	top, last := (*h)[0], (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	if len(*h) > 0 {
		h.replaceTop(last)
	}
	return top
}

// replaceTop removes the lowest entry and adds e.
func (h *heap) replaceTop(e entry) {
	entries, i := *h, 0
	for child := 1; child < len(entries); i, child = child, 2*child+1 {
		if child+1 < len(entries) && entries[child+1].key < entries[child].key {
			child++
		}
		if e.key <= entries[child].key {
			break
		}
		entries[i] = entries[child]
	}
	entries[i] = e
}
