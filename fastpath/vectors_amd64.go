//go:build !purego

package fastpath

import (
	"golang.org/x/sys/cpu"

	"github.com/mna-lsr/mna-lsr/internal/adjacency"
	"github.com/mna-lsr/mna-lsr/internal/datapath"
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
	"github.com/mna-lsr/mna-lsr/nas"
)

//go:generate go run -C internal/generate .

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// hasWideVectors has the routines take the columns with AVX-512. VBMI2 tells the processors that keep their clock rate under it.
//
//nolint:unused // The assembly uses it.
var hasWideVectors = cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VBMI2

//nolint:unused // The assembly uses them.
var portMasks, noVariant = datapath.PortMasks, adjacency.Refused(policy.Unknown)

// noNodes stands in for those of a leaf that has none.
//
//nolint:unused // The assembly uses it.
var noNodes [256]address

// Each routine needs at least one frame. Its twin has its name without the suffix, unless a comment names another.
// A routine may leave rare frames to its twin, such as the tall and those whose seat is out of date.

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

// walkAVX2 is walkStack.
//
//go:noescape
func walkAVX2(b *burst, frames set) (tall, unsound set)

//go:noescape
func lookUpTopAVX2(b *burst, frames set) (stale, switched, ending set)

//go:noescape
func withShapeAVX2(b *burst, frames set) (shaped set)

//go:noescape
func withWordsAVX2(b *burst, frames set, at int) (worded set)

//go:noescape
func sumLengthsAVX2(b *burst, frames set) (bytes uint64)

//go:noescape
func shareAVX2(b *burst, frames set, columns []*column[uint32])

//go:noescape
func terminateAVX2(b *burst, frames set) (ended, nested set)

//go:noescape
func findDueAVX2(b *burst, frames set) (others set)

// readFirstHeadersAVX2 takes no tall stack.
//
//go:noescape
func readFirstHeadersAVX2(b *burst, frames set) (usual, placed set)

// withPointerAVX2 takes no tall stack.
//
//go:noescape
func withPointerAVX2(b *burst, frames set, layer *column[dueSubStack]) (pointing set)

//go:noescape
func exposeAVX2(b *burst, frames set) (others set)

//go:noescape
func checkIPv4AVX2(b *burst, frames set) (others, ipv6 set)

//go:noescape
func checkIPv6AVX2(b *burst, frames set) (others set)

// These three are matchIn. The first takes 24 bits, and the second the rest.

//go:noescape
func matchShortIPv4AVX2(b *burst, frames set, first *prefix.Table, mask uint32) (longer set)

//go:noescape
func matchLongIPv4AVX2(b *burst, frames set, first *prefix.Table, mask uint32)

//go:noescape
func matchIPv6AVX2(b *burst, frames set, first *prefix.Table, mask uint32)

//go:noescape
func takeRoutesAVX2(b *burst, frames set) (others set)

//go:noescape
func takeActionsAVX2(b *burst, frames set, layer *column[dueSubStack], r *round) (more, inB set)

//go:noescape
func takePostActionsAVX2(b *burst, frames set, layer *column[dueSubStack], cursors *[width]headerCursor, r *round) (more set)

//go:noescape
func withBitsAVX2(b *burst, frames set, values *column[nas.Entry], mask, want nas.Entry) (same set)

// These three are flowHash.

//go:noescape
func hashIPv4AVX2(b *burst, frames set) (others set)

//go:noescape
func hashIPv6AVX2(b *burst, frames set) (others set)

//go:noescape
func hashLabelledAVX2(b *burst, frames set) (others set)

//go:noescape
func takeSharesAVX2(b *burst, frames set) (others set)

//go:noescape
func withDSCPAVX2(b *burst, frames set, values uint64) (wanted set)

// sieveAVX2 is matchPolicies, after a match among the sieve's prefixes.
//
//go:noescape
func sieveAVX2(b *burst, frames set, sieve *policy.Sieve) (matched set)

//go:noescape
func locateHopByHopAVX2(b *burst, frames set) (tall, found set)

//go:noescape
func stackToPayloadAVX2(b *burst, frames set) (others set)

//go:noescape
func addHeadersAVX2(b *burst, frames set) (others set)

// pushSpliceAVX2 seeks rivals only in some of the frames. It also returns the frames whose Addition has hooks.
//
//go:noescape
func pushSpliceAVX2(b *burst, frames, rivalled set) (others, hooked set)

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

// sendUnderPathsAVX2 stops before encapsulate for the hooked.
//
//go:noescape
func sendUnderPathsAVX2(b *burst, frames, matched set, ttlWord int, now int64, hashed uint16) (others, hooked set)
