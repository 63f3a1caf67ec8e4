//go:build !purego

package fastpath

import (
	"golang.org/x/sys/cpu"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
)

//go:generate go run -C internal/generate .

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

//nolint:unused // The assembly uses them.
var portMasks, noVariant = datapath.PortMasks, adjacency.Refused(policy.Unknown)

// Each routine needs at least one frame. Its twin has its name without the suffix, unless a comment names another.
// A routine may leave rare frames to its twin, such as those whose seat is out of date.

//go:noescape
func sendSwapsAVX2(b *burst, frames []*Frame) (reached int)

// receiveRowAVX2 also scans the stacks that end within a cache line.
//
//go:noescape
func receiveRowAVX2(b *burst, first, count int, in *port, got *row)

// receiveIPRowAVX2 is receiveRow and checkIPv4, for an untagged port.
//
//go:noescape
func receiveIPRowAVX2(b *burst, first, count int, in *port, got *row)

//go:noescape
func scanStacksAVX2(b *burst, frames set) (unsound, special set)

//go:noescape
func walkAVX2(b *burst, frames set) (unsound set)

//go:noescape
func lookUpTopAVX2(b *burst, frames set) (others, switched, ending set)

//go:noescape
func withShapeAVX2(b *burst, frames set) (shaped set)

//go:noescape
func withWordsAVX2(b *burst, frames set, at int) (worded set)

//go:noescape
func sumLengthsAVX2(b *burst, frames set) (bytes uint64)

//go:noescape
func endStacksAVX2(b *burst, frames set, depth int) (ended set)

//go:noescape
func endNestedAVX2(b *burst, frames set) (ended, nested set)

//go:noescape
func describeOwnedAVX2(b *burst, frames set) (others set)

//go:noescape
func findHopByHopAVX2(b *burst, frames set) (others set)

//go:noescape
func checkIPv4AVX2(b *burst, frames set) (others set)

//go:noescape
func checkIPv6AVX2(b *burst, frames set) (others set)

// These five are matchIn. The first three take 24 bits: in the routing tables, in one trie, and in one table.

//go:noescape
func matchRoutesAVX2(b *burst, frames set) (longer set)

//go:noescape
func matchTrieAVX2(b *burst, frames set, trie *prefix.Trie) (longer set)

//go:noescape
func matchPrefixesAVX2(b *burst, frames set, table *prefix.Table) (longer set)

//go:noescape
func matchLongIPv4AVX2(b *burst, frames set)

//go:noescape
func matchLongIPv6AVX2(b *burst, frames set)

//go:noescape
func takeRoutesAVX2(b *burst, frames set) (others set)

//go:noescape
func takeActionsAVX2(b *burst, frames set, layer *[width]dueSubStack, r *round) (more set)

// These five are flowHash: for routed packets, for IPv4 under labels, and for what that leaves.

//go:noescape
func hashIPv4AVX2(b *burst, frames set) (others set)

//go:noescape
func hashIPv6AVX2(b *burst, frames set) (others set)

//go:noescape
func hashPlainAVX2(b *burst, frames set) (others set)

//go:noescape
func hashSpecialAVX2(b *burst, frames set) (others set)

//go:noescape
func hashUnderIPv6AVX2(b *burst, frames set) (others set)

//go:noescape
func takeSharesAVX2(b *burst, frames set) (others set)

//go:noescape
func withDSCPAVX2(b *burst, frames set, values uint64) (wanted set)

// sieveAVX2 is matchPolicies, after a match among the sieve's prefixes.
//
//go:noescape
func sieveAVX2(b *burst, frames set, sieve *policy.Sieve) (matched set)

//go:noescape
func pushPathsAVX2(b *burst, frames set) (others set)

//go:noescape
func sendAVX2(b *burst, frames set, change uint64)

// These two also send.

//go:noescape
func swapOrPopAVX2(b *burst, frames set) (others, bare set)

//go:noescape
func pushOntoStacksAVX2(b *burst, frames set) (others, bare set)

// These three are the stages from applyPolicies to send. They take the offset of the word that holds the TTL.

//go:noescape
func sendIPAVX2(b *burst, frames set, ttlWord int, change uint64) (others set)

//go:noescape
func sendUnderLabelsAVX2(b *burst, frames set, ttlWord int) (others set)

//go:noescape
func sendUnderPathsAVX2(b *burst, frames, matched set, ttlWord int, now int64, hashed uint16) (others set)
