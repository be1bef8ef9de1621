package cassandra

import (
	"errors"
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
	// Factor is the number of replicas under SimpleStrategy, which ignores
	// datacenters and racks.
	Factor int

	// Datacenters is the number of replicas in each datacenter under
	// NetworkTopologyStrategy. One that is left out holds none.
	Datacenters map[string]int
}

// ParseReplication reads a keyspace's replication settings in any of these forms:
//
//   - "3" or "replication_factor=3", for SimpleStrategy;
//   - "dc1=3,dc2=2", for NetworkTopologyStrategy;
//   - what DESCRIBE KEYSPACE prints, or just its replication map.
//
// It refuses other strategies, transient replication and ScyllaDB's tablets. Errors
// wrap [locus.ErrInvalidConfig].
func ParseReplication(text string) (Replication, error) {
	r, err := parseReplication(strings.TrimSpace(text))
	if err != nil {
		return Replication{}, fmt.Errorf("%w: %w", locus.ErrInvalidConfig, err)
	}
	return r, r.check()
}

const (
	simpleStrategy   = "SimpleStrategy"
	topologyStrategy = "NetworkTopologyStrategy"
	factorOption     = "replication_factor"

	replicationForms = "give dc1=3,dc2=2 for NetworkTopologyStrategy, a number for SimpleStrategy, or what DESCRIBE KEYSPACE prints"
)

// An option is one entry of a replication map.
type option struct{ name, value string }

func parseReplication(text string) (Replication, error) {
	if strings.Contains(text, "{") {
		return parseKeyspace(text)
	}
	if strings.Trim(text, "+-/0123456789") == "" {
		return replicationOf(simpleStrategy, []option{{factorOption, text}})
	}
	var options []option
	for setting := range strings.SplitSeq(text, ",") {
		name, value, found := strings.Cut(setting, "=")
		if !found {
			return Replication{}, fmt.Errorf("replication %.80q; %s", setting, replicationForms)
		}
		options = append(options, option{strings.TrimSpace(name), strings.TrimSpace(value)})
	}
	if len(options) == 1 && options[0].name == factorOption {
		return replicationOf(simpleStrategy, options)
	}
	return replicationOf(topologyStrategy, options)
}

// parseKeyspace reads the first map in a CQL statement. Any later ones belong to other
// settings, or to the keyspace's tables.
func parseKeyspace(text string) (Replication, error) {
	_, inside, _ := strings.Cut(text, "{")
	inside, after, closed := strings.Cut(inside, "}")
	switch {
	case !closed:
		return Replication{}, fmt.Errorf("replication %.80q has no closing brace; put quotes around the whole text", text)
	case strings.Contains(after, simpleStrategy) || strings.Contains(after, topologyStrategy):
		return Replication{}, errors.New("replication is given for several keyspaces; give that of one")
	case usesTablets(after):
		return Replication{}, errors.New("the keyspace uses tablets, so its replicas do not follow the ring; ask the cluster, with nodetool getendpoints")
	}
	var strategy string
	var options []option
	for entry := range strings.SplitSeq(inside, ",") {
		colon := strings.LastIndexByte(entry, ':')
		if colon < 0 {
			return Replication{}, fmt.Errorf("replication %.80q; %s", entry, replicationForms)
		}
		o := option{unquote(entry[:colon]), unquote(entry[colon+1:])}
		if o.name == "class" {
			strategy = strings.TrimPrefix(o.value, "org.apache.cassandra.locator.")
		} else {
			options = append(options, o)
		}
	}
	return replicationOf(strategy, options)
}

func unquote(text string) string { return strings.Trim(strings.TrimSpace(text), `'"`) }

// usesTablets reports whether the rest of a keyspace's statement turns tablets on.
func usesTablets(rest string) bool {
	statement, _, _ := strings.Cut(strings.ToLower(rest), ";")
	_, settings, found := strings.Cut(strings.Join(strings.Fields(statement), ""), "tablets={")
	settings, _, _ = strings.Cut(settings, "}")
	return found && !strings.Contains(settings, "false")
}

func replicationOf(strategy string, options []option) (Replication, error) {
	if strategy != simpleStrategy && strategy != topologyStrategy {
		return Replication{}, fmt.Errorf("replication class %.80q cannot be matched; only %s and %s can", strategy, simpleStrategy, topologyStrategy)
	}
	factors := map[string]int{}
	for _, o := range options {
		factor, err := strconv.Atoi(o.value)
		_, again := factors[o.name]
		switch {
		case strings.Contains(o.value, "/"):
			return Replication{}, fmt.Errorf("%.40q is transient replication, which cannot be matched; ask the cluster, with nodetool getendpoints", o.value)
		case err != nil || o.name == "":
			return Replication{}, fmt.Errorf("replication %.80q; %s", o.name+"="+o.value, replicationForms)
		case again:
			return Replication{}, fmt.Errorf("replication names datacenter %.80q twice; give it once", o.name)
		}
		factors[o.name] = factor
	}
	factor, hasFactor := factors[factorOption]
	switch {
	case strategy == topologyStrategy && hasFactor:
		return Replication{}, fmt.Errorf("%s under %s does not say which datacenters it covers; name each, as DESCRIBE KEYSPACE does", factorOption, strategy)
	case strategy == topologyStrategy:
		return Replication{Datacenters: factors}, nil
	case !hasFactor || len(factors) > 1:
		return Replication{}, fmt.Errorf("%s takes just a %s; %s", strategy, factorOption, replicationForms)
	}
	return Replication{Factor: factor}, nil
}

func (r Replication) check() error {
	if r.Factor != 0 && len(r.Datacenters) > 0 {
		return fmt.Errorf("%w: replication has both Factor and Datacenters; set one", locus.ErrInvalidConfig)
	}
	factors := append(slices.Collect(maps.Values(r.Datacenters)), r.Factor)
	minimum := slices.Min(factors)
	if minimum < 0 {
		return fmt.Errorf("%w: replication factor %d is negative; give the keyspace's number of replicas", locus.ErrInvalidConfig, minimum)
	}
	if slices.Max(factors) == 0 {
		return fmt.Errorf("%w: replication asks for no replicas; give a factor of 1 or more", locus.ErrInvalidConfig)
	}
	return nil
}
