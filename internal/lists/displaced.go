package lists

// Displaced returns, in order, the nodes that do not have the same position among others.
func Displaced(nodes, others []string) (rest []string) {
	for i, node := range nodes {
		if i >= len(others) || others[i] != node {
			rest = append(rest, node)
		}
	}
	return rest
}
