// Command locus compares consistent hashing algorithms, finds the nodes of keys, shows
// what a change of membership would move, and tests anyone's hash. Run "locus --help"
// for its options. This comment describes the output that programs read. Fields are
// never removed or renamed, but more may be added.
//
// # The JSON of plan
//
// A share is a fraction of all keys. A range includes both its start and its end. Those are
// decimal strings, because many JSON readers round large numbers. Every plan has:
//
//	algorithm     the algorithm's name
//	nodes         each node's name, and its share before and after
//	moves         the keys that change owner, as from, to (empty for no owner) and share.
//	              For ring, maglev, slots and partitions, each move also lists its
//	              ranges, each with a start and an end.
//	moved, least  the share that changes owner, and the minimum for the new shares
//	sample        how many keys moves was estimated from, or 0 if it is exact
//	unreachable   Redis Cluster: any masters that are failed, suspected or have no address
//
// A plan shows copies if it has --replicas, or is for partitions or Cassandra. It then has
// these fields too. Amounts are in copies per key, so a node that holds every key has 1.
//
//	replicas, zones       the copies of each key, and whether they are spread over zones
//	copied, least_copied  the copies made, and the minimum for the new loads
//	holders               each node's name, what it holds before and after, and what it
//	                      gains and loses
//	copy_sample           how many keys these were estimated from, or 0 if they are exact
//	overloaded            the nodes that the zones or the weights force to hold at least
//	                      1.5 times their share by weight. Each has its name and zone,
//	                      what it holds, that share, and the multiple. The field is
//	                      absent if there are none, and for Cassandra.
//
// A plan for partitions also has these. After a split, partitions are numbered as in the
// new table.
//
//	partition_count         the number of partitions
//	partitions              for each that changes: its number (partition), its holders
//	                        before (from), and the nodes that gain and lose it
//	capped                  the nodes that cannot be given their full share by weight
//	partition_count_before  present only if --to-partitions changes it
//	replicas_before         present only if --to-replicas changes it
//	nested_zones            present only if the table has that option
//	fixed_positions         likewise. The node gain[i] then takes the position that
//	                        lose[i] had in from. If there is no lose[i], it goes last.
//
// For Cassandra, holders gives what nodetool calls ownership, while nodes and moves
// concern only a key's first replica. The plan also has:
//
//	streams  each range of tokens whose replicas change: start, end, share, its replicas
//	         before (from), and the nodes that gain and lose it
//
// With --keys, the object ends with:
//
//	keys         an object for each key that changes, on a line of its own. It has key (or
//	             key_base64, if the key is not UTF-8), from and to. In a plan with copies,
//	             the lists from, gain and lose take the place of from and to.
//	keys_read    how many keys the file holds
//	keys_listed  how many of them are in keys
//
// # The JSON and CSV of compare
//
// There is a record for each algorithm at each size. Times are in nanoseconds.
//
//	algorithm, nodes    what was measured
//	refused             why the algorithm cannot hold the nodes, or empty. If it is set,
//	                    the figures are null in JSON and empty in CSV.
//	locate_ns           a lookup
//	locate_parallel_ns  the same, with every core looking up
//	locate_changing_ns  the same, while the membership changes
//	replicas_ns         a lookup of the replicas
//	locate_allocs       allocations per lookup; replicas_allocs likewise
//	build_ns            adding all the nodes
//	add_ns, remove_ns   adding and removing one
//	noisy               the names of those times whose rounds disagree by more than 25%:
//	                    a list in JSON, and separated by spaces in CSV
//	memory_bytes        the memory held
//	deviation, peak     the standard deviation and the maximum of the keys counted on each
//	                    node, relative to its fair share
//	noise               the deviation that a perfect hash would show on as many keys
//	churn_deviation     deviation after up to 16 nodes were replaced
//	share_deviation     deviation computed from the shares that the algorithm reports,
//	                    and so without noise; share_peak likewise
//	copy_deviation      deviation of the copies counted; copy_peak and copy_noise likewise
//	add_moved           the fraction of keys that move when a node joins
//	add_least           the minimum that keeps the load even
//	add_extra           the fraction that moves between other nodes
//	add_copies          the copies made per key
//	add_copies_least    the copies per key that the new node takes
//
// Five fields that start with remove_ give the same figures for a node that leaves.
//
// The fields vector_path (the CPU's vector instructions that were used), keys, key_source,
// replicas and zones describe the whole run. JSON has them once, beside results, and adds
// machine. CSV has them in every row. In CSV, an apostrophe goes before any text that a
// spreadsheet would take for a formula.
package main
