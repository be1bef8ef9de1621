// Package movingdata tests the procedure in docs/moving-data.md with a seeded simulation
// of a replicated store.
//
// Each step of the simulation is one message or one decision, by a client, a node or the
// operator, chosen at random. Meanwhile nodes fail, return and lose their disks. The three
// roles follow the page's steps in client_test.go, node_test.go and operator_test.go, and
// checks_test.go judges the result. A fault replaces one step with a plausible wrong one,
// and the checks must catch it.
package movingdata
