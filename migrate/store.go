package migrate

import "context"

// A Record is what a node holds for a key. It is either a value or a deletion marker, which
// says that the key has been deleted. This package does not look inside Value, so you choose
// how to tell the two apart.
type Record struct {
	Key   string
	Value []byte

	// Version is at least 1, or 0 for a key that the node lacks. Each write of a key needs a
	// version of its own. That version must be higher than the version of every write of the
	// key that ended before this one began. Choose it after taking the request's [Routes], and
	// choose again on a retry.
	Version uint64

	_ struct{}
}

// A Store is how a [Driver], [Routes.Read] and [Routes.Write] reach your nodes. It must be
// safe for concurrent use. Each method must return when its context ends, and report success
// only once its change would survive the node's restart. The Driver repeats a call that fails.
// Each node's name must reach a server of its own. migratetest.CheckStore tests this contract.
//
// Each node keeps one number beside its records. That number is its fence, and is 0 at first.
// Every change to a record carries the sequence number of the announcement that it was made
// under (see [State]). That goes for your own writes as well as the Driver's. The node must
// refuse the change, with an error, if that number is below its fence. It must compare the
// numbers and make the change in one atomic step.
//
// The fence stops a paused process, or a delayed packet, from reviving a deleted key or
// deleting a copy that is needed again.
type Store interface {
	// List returns a page of the keys that node holds, deletion markers included, and the
	// cursor of the next page. The first cursor is "", and so is the one after the last.
	// Every key that the node holds throughout must be listed, even if others are written
	// or deleted meanwhile. A key may be listed twice, and a page may be empty. About a
	// thousand keys make a good page.
	//
	// The same cursor may be passed again, if an answer was lost. A cursor must survive or
	// detect the node's restart. If it detects one, List either starts again from the first
	// page, or fails, and then the Driver starts again.
	List(ctx context.Context, node, cursor string) (keys []string, next string, err error)

	// Versions returns node's version of each of the keys, or 0 for one that it lacks.
	Versions(ctx context.Context, node string, keys []string) ([]uint64, error)

	// Get returns node's record for key, which has version 0 if there is none.
	Get(ctx context.Context, node, key string) (Record, error)

	// Put stores r, unless node has that version or a higher one, which is no error.
	Put(ctx context.Context, node string, r Record, sequence uint64) error

	// Delete removes node's record for key, leaving no marker, unless it has another
	// version, which is no error.
	Delete(ctx context.Context, node, key string, version, sequence uint64) error

	// Fence raises node's fence to sequence, if it is lower.
	Fence(ctx context.Context, node string, sequence uint64) error
}

// A BatchStore is a [Store] that can handle many records in one call. A [Driver] uses these
// methods if its Store has them, as io.Copy uses ReadFrom. So a wrapper that embeds a BatchStore
// to change Get, Put or Delete must change these too.
//
// Each record is fenced and versioned as in Put and Delete. A batch need not be atomic: if a
// call fails, any of its changes may have been made. The Driver passes 1 to 1,000 different
// keys. It passes PutMany at most 4 MiB of values, or else one record.
type BatchStore interface {
	Store

	// GetMany returns the records of the first keys, in order: at least one, and none after
	// the one that brings the values to maxBytes. Each has its Key set. A key that node lacks
	// has a record too, with version 0.
	GetMany(ctx context.Context, node string, keys []string, maxBytes int) ([]Record, error)

	// PutMany does what Put does, for each of the records.
	PutMany(ctx context.Context, node string, records []Record, sequence uint64) error

	// DeleteMany does what Delete does, for the Key and Version of each of the records.
	DeleteMany(ctx context.Context, node string, records []Record, sequence uint64) error
}
