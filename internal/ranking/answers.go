package ranking

// answers records what accept has said in one lookup, so that it is asked only once about
// each node.
type answers struct {
	names []string

	// The states are kept between lookups, and one counts only if it has this lookup's
	// stamp. That saves clearing them.
	stamp      uint64
	nodeStates []nodeState
}

type nodeState struct {
	stamp           uint64
	accepted, taken bool
}

// reset starts a lookup. accept has been asked about the nodes in asked already, and
// accepted all but the last.
func (a *answers) reset(names []string, asked []int32) {
	a.names = names
	a.stamp++
	if len(a.nodeStates) < len(names) {
		a.nodeStates = make([]nodeState, len(names))
	}
	for i, node := range asked {
		a.nodeStates[node] = nodeState{stamp: a.stamp, accepted: i < len(asked)-1}
	}
}

// ask returns a node's state. accept may be nil.
func (a *answers) ask(node int32, accept func(string) bool) *nodeState {
	state := &a.nodeStates[node]
	if state.stamp != a.stamp {
		*state = nodeState{stamp: a.stamp, accepted: accept == nil || accept(a.names[node])}
	}
	return state
}
