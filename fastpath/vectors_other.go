//go:build !amd64 || purego

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
	"github.com/mna-lsr/mna-lsr/nas"
)

const hasVectors = false

// Only code under hasVectors names these, and the compiler drops that.
var (
	withShapeAVX2, findDueAVX2, exposeAVX2, checkIPv6AVX2, takeRoutesAVX2, takeSharesAVX2, pushPathsAVX2, stackToPayloadAVX2, addHeadersAVX2,
	hashIPv4AVX2, hashIPv6AVX2, hashLabelledAVX2 func(*burst, set) set

	scanStacksAVX2, walkAVX2, terminateAVX2, checkIPv4AVX2, locateHopByHopAVX2, swapOrPopAVX2, pushOntoStacksAVX2,
	readFirstHeadersAVX2 func(*burst, set) (set, set)

	withWordsAVX2, sendUnderLabelsAVX2 func(*burst, set, int) set
	matchLongIPv4AVX2, matchIPv6AVX2   func(*burst, set, *prefix.Table, uint32)

	sendSwapsAVX2                    func(*burst, []*Frame) int
	receiveRowAVX2, receiveIPRowAVX2 func(*burst, int, int, *port, *row)
	lookUpTopAVX2                    func(*burst, set) (set, set, set)
	sumLengthsAVX2                   func(*burst, set) uint64
	shareAVX2                        func(*burst, set, []*column[uint32])
	matchShortIPv4AVX2               func(*burst, set, *prefix.Table, uint32) set
	withDSCPAVX2                     func(*burst, set, uint64) set
	takeActionsAVX2                  func(*burst, set, *column[dueSubStack], *round) (set, set)
	takePostActionsAVX2              func(*burst, set, *column[dueSubStack], *[width]headerCursor, *round) set
	withBitsAVX2                     func(*burst, set, *column[nas.Entry], nas.Entry, nas.Entry) set
	withPointerAVX2                  func(*burst, set, *column[dueSubStack]) set
	pushSpliceAVX2                   func(*burst, set, set) (set, set)
	sieveAVX2                        func(*burst, set, *policy.Sieve) set
	sendAVX2                         func(*burst, set, uint64)
	sendIPAVX2                       func(*burst, set, int, uint64) set
	sendUnderPathsAVX2               func(*burst, set, set, int, int64, uint16) (set, set)
)
