// Package movingdata tests package migrate's Driver and Routes in a seeded simulation of a
// replicated store.
//
// Each step of the simulation is one message or one decision, by a client, a driver or the
// operator, chosen at random. Meanwhile nodes and whole zones fail, return and lose their
// disks, processes pause until their leases expire, drivers crash, and messages arrive late.
//
// The drivers are the library's own code. Each runs as a coroutine (call_test.go), which
// stops before every call to the simulated store (store_test.go) or coordinator
// (coordinator_test.go). checks_test.go judges the result. A fault makes one of the simulated
// parts undo a rule of the procedure, and the checks must catch it.
package movingdata
