// Package redisstore tests a move on real Redis servers, coordinated through a real etcd, with
// several processes of which some are killed or paused. It uses both client modules, so it is a
// module of its own.
package redisstore
