package slots

// Config configures a Balancer. It has no fields, because Redis fixes the hash
// and the number of slots; it is here so that all the algorithms are made alike.
type Config struct{}

func newTable(Config) (*table, error) { return new(table), nil }
