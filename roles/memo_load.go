package roles

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/mna-lsr/mna-lsr/nas"
)

// The memo reads and writes frames with no bounds checks. A shape's length and
// capacity, which each frame is held against first, cover every offset.

func load64(base unsafe.Pointer, at uintptr) uint64 { return *(*uint64)(unsafe.Add(base, at)) }

func wordAt(base unsafe.Pointer, at uintptr) *uint32 { return (*uint32)(unsafe.Add(base, at)) }

// indexIn returns where a part of the words begins.
func indexIn(words, part nas.Stack) int {
	return int(uintptr(unsafe.Pointer(&part[0]))-uintptr(unsafe.Pointer(&words[0]))) / 4
}

func entryAt(base unsafe.Pointer, at uintptr) nas.Entry {
	return nas.Entry(inMemory(nas.Entry(*wordAt(base, at))))
}

// inMemory turns an entry into a native load of its bytes, and back.
func inMemory(e nas.Entry) uint32 {
	if cpu.IsBigEndian {
		return uint32(e)
	}
	return bits.ReverseBytes32(uint32(e))
}
