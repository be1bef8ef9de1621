package lists

// Walk calls visit with each node in a key's order of preference, until visit returns
// false. It is the definition of that walk, and works over any balancer: appendN appends
// the key's first n nodes, and Walk asks it for longer lists as it needs them.
//
// If the membership changes meanwhile, a node may be visited twice, but none in the last
// list is missed. Walk keeps the lists in scratch, which it returns for use next time.
func Walk(scratch []string, appendN func(dst []string, n int) []string, visit func(node string) bool) []string {
	scratch = scratch[:0]
	var visited []string
	for n := 4; ; n *= 4 {
		start := len(scratch)
		scratch = appendN(scratch, n)
		ranked := scratch[start:]
		for i, node := range ranked {
			isNew := i >= len(visited) || node != visited[i]
			if isNew && !visit(node) {
				return scratch
			}
		}
		if len(ranked) < n {
			return scratch
		}
		visited = ranked
	}
}
