package cassandra

import (
	"errors"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

const (
	topology = "CREATE KEYSPACE k WITH replication = {'class': 'org.apache.cassandra.locator.NetworkTopologyStrategy', 'dc1': '3'} "
	tables   = ";\n\nCREATE TABLE k.t (a int PRIMARY KEY) WITH compaction = {'class': 'SizeTieredCompactionStrategy'};"
)

func TestParseReplication(t *testing.T) {
	dc1 := Replication{Datacenters: map[string]int{"dc1": 3}}
	for text, want := range map[string]Replication{
		"3": {Factor: 3}, "replication_factor=3": {Factor: 3},
		"dc1=3, us east = 2,old=0":                                   {Datacenters: map[string]int{"dc1": 3, "us east": 2, "old": 0}},
		"{ 'replication_factor' : 2,\n 'class' : 'SimpleStrategy' }": {Factor: 2},
		`{"class": "NetworkTopologyStrategy", "dc1": "3"}`:           dc1,
		topology + tables: dc1,
		topology + "AND tablets = {'enabled': false}" + tables:                             dc1,
		string(testkit.Value(os.ReadFile("../testdata/inputs/cassandra-keyspace.txt"))(t)): dc1,
	} {
		if got := testkit.Value(ParseReplication(text))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestReplicationErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"": "give dc1=3", "dc1": "give dc1=3", "dc1:3": "give dc1=3", "=3": "give dc1=3", "dc1=3,": "give dc1=3", "3,dc1=2": "give dc1=3",
		"0": "no replicas", "-1": "negative", "dc1=3,dc1=2": "twice",
		"dc1=3/1": "transient", "3/1": "transient", strings.Replace(topology, "'3'", "'3/1'", 1): "transient",
		"{'class': 'LocalStrategy'}":                                    `class "LocalStrategy"`,
		"{'class': 'SimpleStrategy', 'dc1': 3}":                         "takes just a replication_factor",
		"{'class': 'NetworkTopologyStrategy', 'replication_factor': 3}": "which datacenters",
		"replication_factor=3,dc1=2":                                    "which datacenters",
		"{'class':":                                                     "closing brace",
		topology + tables + topology:                                    "several keyspaces",
		topology + "AND tablets = {'enabled': true};":                   "uses tablets",
	} {
		if _, err := ParseReplication(text); !errors.Is(err, locus.ErrInvalidConfig) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}
