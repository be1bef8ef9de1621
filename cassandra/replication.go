package cassandra

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
)

// Replication is a keyspace's replication settings, which DESCRIBE KEYSPACE shows.
// Set one of its fields.
type Replication struct {
	// Factor is the number of replicas under SimpleStrategy, which takes no notice
	// of datacenters or racks.
	Factor int

	// Datacenters is the number of replicas in each datacenter under
	// NetworkTopologyStrategy. One that is left out holds none.
	Datacenters map[string]int
}

// ParseReplication reads "3" as SimpleStrategy, and "dc1=3,dc2=2" as
// NetworkTopologyStrategy. Errors wrap [locus.ErrInvalidConfig].
func ParseReplication(text string) (Replication, error) {
	factor, err := strconv.Atoi(strings.TrimSpace(text))
	if err == nil {
		r := Replication{Factor: factor}
		return r, r.check()
	}
	r := Replication{Datacenters: map[string]int{}}
	for setting := range strings.SplitSeq(text, ",") {
		name, number, _ := strings.Cut(setting, "=")
		name = strings.TrimSpace(name)
		factor, err := strconv.Atoi(strings.TrimSpace(number))
		if err != nil || name == "" {
			return Replication{}, fmt.Errorf("%w: replication %.80q; give dc1=3,dc2=2 for NetworkTopologyStrategy, or a number for SimpleStrategy",
				locus.ErrInvalidConfig, setting)
		}
		_, again := r.Datacenters[name]
		if again {
			return Replication{}, fmt.Errorf("%w: replication names datacenter %.80q twice; give it once", locus.ErrInvalidConfig, name)
		}
		r.Datacenters[name] = factor
	}
	return r, r.check()
}

func (r Replication) check() error {
	if r.Factor != 0 && len(r.Datacenters) > 0 {
		return fmt.Errorf("%w: replication has both Factor and Datacenters; set one", locus.ErrInvalidConfig)
	}
	factors := append(slices.Collect(maps.Values(r.Datacenters)), r.Factor)
	least := slices.Min(factors)
	if least < 0 {
		return fmt.Errorf("%w: replication factor %d is negative; give the keyspace's number of replicas", locus.ErrInvalidConfig, least)
	}
	if slices.Max(factors) == 0 {
		return fmt.Errorf("%w: replication asks for no replicas; give a factor of 1 or more", locus.ErrInvalidConfig)
	}
	return nil
}
