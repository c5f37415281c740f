package node

import "github.com/slotmesh/slotmesh/internal/algorithms/peers"

const (
	// firstResend is how many ticks a message may go unacknowledged. The peer
	// needs up to one to answer. The wait doubles up to lastResend.
	firstResend, lastResend = 3, 12
	// window bounds both a burst of resends and how far ahead of the next
	// message one is kept.
	window = 1024
)

// Frame is what travels between two neighbours: a message, or with Seq 0 a
// bare acknowledgement.
type Frame struct {
	Epoch uint64
	// From is the sender's incarnation. To is the receiver's as far as the
	// sender knows, or 0.
	From, To uint64
	Seq      uint64 // counts the channel's messages from 1
	Ack      uint64 // the last message that has arrived in order
	// Round is the length of the longest chain of messages that ends in this one.
	Round  uint64
	Kind   peers.Kind
	Values []float64
}

// channel is the reliable, ordered exchange with one neighbour in one epoch.
type channel struct {
	sent    uint64
	unacked []Frame
	waited  int // ticks since the oldest of them was sent
	backoff int // how often the wait has doubled

	arrived uint64
	early   map[uint64]Frame
	inbox   []Frame
	owesAck bool
}

// accept takes a frame of the channel's epoch.
func (c *channel) accept(f Frame) {
	for len(c.unacked) > 0 && c.unacked[0].Seq <= f.Ack {
		c.unacked, c.waited, c.backoff = dropFirst(c.unacked), 0, 0
	}
	c.owesAck = c.owesAck || f.Seq > 0
	if f.Seq > c.arrived+1 && f.Seq <= c.arrived+window {
		if c.early == nil {
			c.early = map[uint64]Frame{}
		}
		c.early[f.Seq] = f
	}
	for f.Seq == c.arrived+1 {
		c.arrived, c.inbox = f.Seq, append(c.inbox, f)
		delete(c.early, f.Seq)
		f = c.early[c.arrived+1]
	}
}

// overdue counts a tick, and returns the messages to send again.
func (c *channel) overdue() []Frame {
	if len(c.unacked) == 0 {
		return nil
	}
	wait := firstResend << c.backoff
	if c.waited++; c.waited < wait {
		return nil
	}
	if c.waited = 0; wait < lastResend {
		c.backoff++
	}
	return c.unacked[:min(len(c.unacked), window)]
}

// dropFirst keeps the array of a queue that runs empty, as most do after each message.
func dropFirst(queue []Frame) []Frame {
	if queue[0] = (Frame{}); len(queue) == 1 {
		return queue[:0]
	}
	return queue[1:]
}
