package nginx

// When nginx stops following the ring. It skips the points of a server that is down or
// that it has tried already, and goes round robin after 20 of those in one request.

import (
	"fmt"
	"math"
	"slices"
)

// pointsVisited is the number of points that nginx looks at for one request.
const pointsVisited = 21

// weights returns the weights of the servers that are up, the greatest first, and the
// total weight that is up and that is down.
func (u Upstream) weights() (each []int, up, down int64) {
	for _, node := range u.Nodes {
		if u.Down[node.Name] {
			down += int64(node.Weight)
		} else {
			each, up = append(each, node.Weight), up+int64(node.Weight)
		}
	}
	slices.Sort(each)
	slices.Reverse(each)
	return each, up, down
}

// downWarnings warns if some keys may have no server of their own. With half the weight
// down, that is one key in two million.
func (u Upstream) downWarnings() []string {
	if _, up, down := u.weights(); down <= up || up == 0 {
		return nil
	}
	return []string{"most of the weight is down; nginx sends a key round robin if it meets about 20 such points in a row, " +
		"so some keys may not go where they are shown"}
}

// RetryWarnings warns if nginx may try other servers than the first n on the ring, for
// more than one key in 100,000.
func (u Upstream) RetryWarnings(n int) []string {
	each, up, down := u.weights()
	// When only one server is left, round robin picks it too.
	tried := min(n, len(each)-1) - 1
	if tried < 1 {
		return nil
	}
	// A key is affected if all the points visited are down, or belong to some set of so
	// many servers. The heaviest set's chance, times the number of sets, bounds that.
	skipped, sets := down, 1.0
	for i, weight := range each[:min(tried, pointsVisited)] {
		skipped += int64(weight)
		sets *= float64(len(each)-i) / float64(i+1)
	}
	if tried < pointsVisited && sets*math.Pow(float64(skipped)/float64(up+down), pointsVisited) <= 1e-5 {
		return nil
	}
	return []string{fmt.Sprintf("nginx goes round robin after about 20 points of servers that it has tried or that are down, "+
		"so for some keys it may not try the %d servers shown", min(n, len(each)))}
}
