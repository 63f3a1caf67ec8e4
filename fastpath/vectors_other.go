//go:build !amd64 || purego

package fastpath

import (
	"github.com/mna-lsr/mna-lsr/internal/policy"
	"github.com/mna-lsr/mna-lsr/internal/prefix"
)

const hasVectors = false

// Only code under hasVectors names these, and the compiler drops that.
var (
	walkAVX2, withShapeAVX2, matchRoutesAVX2, findHopByHopAVX2, describeOwnedAVX2, checkIPv4AVX2, checkIPv6AVX2, takeRoutesAVX2, takeSharesAVX2, pushPathsAVX2,
	hashIPv4AVX2, hashIPv6AVX2, hashPlainAVX2, hashSpecialAVX2, hashUnderIPv6AVX2 func(*burst, set) set

	scanStacksAVX2, endNestedAVX2, swapOrPopAVX2, pushOntoStacksAVX2 func(*burst, set) (set, set)
	withWordsAVX2, endStacksAVX2, sendUnderLabelsAVX2                func(*burst, set, int) set
	matchLongIPv4AVX2, matchLongIPv6AVX2                             func(*burst, set)

	sendSwapsAVX2                    func(*burst, []*Frame) int
	receiveRowAVX2, receiveIPRowAVX2 func(*burst, int, int, *port, *row)
	lookUpTopAVX2                    func(*burst, set) (set, set, set)
	sumLengthsAVX2                   func(*burst, set) uint64
	matchTrieAVX2                    func(*burst, set, *prefix.Trie) set
	matchPrefixesAVX2                func(*burst, set, *prefix.Table) set
	withDSCPAVX2                     func(*burst, set, uint64) set
	takeActionsAVX2                  func(*burst, set, *[width]dueSubStack, *round) set
	sieveAVX2                        func(*burst, set, *policy.Sieve) set
	sendAVX2                         func(*burst, set, uint64)
	sendIPAVX2                       func(*burst, set, int, uint64) set
	sendUnderPathsAVX2               func(*burst, set, set, int, int64, uint16) set
)
