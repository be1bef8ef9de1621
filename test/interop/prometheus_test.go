package interop

import (
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// The collector that docs/routing.md offers. Register collector(p.Stats).

var (
	upDesc     = prometheus.NewDesc("backend_up", "Healthy, unmarked and not ejected.", []string{"backend"}, nil)
	loadDesc   = prometheus.NewDesc("backend_load", "Leases in flight.", []string{"backend"}, nil)
	leasesDesc = prometheus.NewDesc("backend_leases_total", "Leases taken.", []string{"backend", "reason"}, nil)

	failuresDesc  = prometheus.NewDesc("backend_failures_total", "Failures reported.", []string{"backend"}, nil)
	ejectionsDesc = prometheus.NewDesc("backend_ejections_total", "Times ejected.", []string{"backend"}, nil)
)

type collector func() []pool.Stat

func (c collector) Describe(ch chan<- *prometheus.Desc) {
	ch <- upDesc
	ch <- loadDesc
	ch <- leasesDesc
	ch <- failuresDesc
	ch <- ejectionsDesc
}

func (c collector) Collect(ch chan<- prometheus.Metric) {
	for _, s := range c() {
		up := 1.0
		if s.Down || s.Draining || s.Unhealthy || s.Ejected {
			up = 0
		}
		ch <- prometheus.MustNewConstMetric(upDesc, prometheus.GaugeValue, up, s.Name)
		ch <- prometheus.MustNewConstMetric(loadDesc, prometheus.GaugeValue, float64(s.Load), s.Name)
		ch <- prometheus.MustNewConstMetric(failuresDesc, prometheus.CounterValue, float64(s.Failures), s.Name)
		ch <- prometheus.MustNewConstMetric(ejectionsDesc, prometheus.CounterValue, float64(s.Ejections), s.Name)
		for reason, n := range map[string]uint64{"owner": s.AsOwner, "failover": s.ByFailover, "spill": s.BySpill} {
			ch <- prometheus.MustNewConstMetric(leasesDesc, prometheus.CounterValue, float64(n), s.Name, reason)
		}
	}
}

func TestPrometheusCollector(t *testing.T) {
	p := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 100}))(t)
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(collector(p.Stats)) // while the pool is still empty

	open := func(n locus.Node) (string, error) { return n.Name, nil }
	testkit.Must(t, p.Sync([]locus.Node{{Name: "a"}, {Name: "b"}, {Name: "gone"}}, open))
	testkit.Must(t, p.Sync([]locus.Node{{Name: "a"}, {Name: "b"}}, open))
	p.SetLimit("b", 2) // the key's owner
	for range 5 {
		p.Acquire("user:42")
	}
	p.SetDraining("b", true)
	lease, _ := p.Acquire("user:42")
	lease.Release()
	testkit.Must(t, p.SetEjection(pool.Ejection{Failures: 2, For: time.Hour}))
	for range 3 {
		p.Report("b", false)
	}

	testkit.Must(t, testutil.GatherAndCompare(registry, strings.NewReader(`
# HELP backend_ejections_total Times ejected.
# TYPE backend_ejections_total counter
backend_ejections_total{backend="a"} 0
backend_ejections_total{backend="b"} 1
# HELP backend_failures_total Failures reported.
# TYPE backend_failures_total counter
backend_failures_total{backend="a"} 0
backend_failures_total{backend="b"} 3
# HELP backend_leases_total Leases taken.
# TYPE backend_leases_total counter
backend_leases_total{backend="a",reason="failover"} 1
backend_leases_total{backend="a",reason="owner"} 0
backend_leases_total{backend="a",reason="spill"} 3
backend_leases_total{backend="b",reason="failover"} 0
backend_leases_total{backend="b",reason="owner"} 2
backend_leases_total{backend="b",reason="spill"} 0
# HELP backend_load Leases in flight.
# TYPE backend_load gauge
backend_load{backend="a"} 3
backend_load{backend="b"} 2
# HELP backend_up Healthy, unmarked and not ejected.
# TYPE backend_up gauge
backend_up{backend="a"} 1
backend_up{backend="b"} 0
`)))
	if problems := testkit.Value(testutil.GatherAndLint(registry))(t); len(problems) > 0 {
		t.Errorf("the metrics break Prometheus's conventions: %v", problems)
	}
}
