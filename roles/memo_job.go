package roles

import (
	"unsafe"

	"github.com/mna-lsr/mna-lsr/lfib"
	"github.com/mna-lsr/mna-lsr/nas"
)

// job is all that is to be written for one frame. A turn's frames are looked
// up, then prepared, then written. Each loop so has a short chain of dependent
// loads, and the processor can work on many frames at once.
//
// Its addresses are numbers, to spare the garbage collector's barrier. The
// burst, the memo and the tables keep what they point to alive.
type job struct {
	recipe, start, word uintptr
	// counter is the entry's, and ended that of a terminated label, if there was one.
	counter, ended uintptr
	length         int32
	match          lfib.Match
	// value goes into word: the top entry, or that of the IP TTL. stamp goes into the push.
	value uint32
	stamp nas.Entry
	_     [8]byte // to fill a cache line
}

const jobsPerTurn = 64

func address(c *lfib.Counter) uintptr { return uintptr(unsafe.Pointer(c)) }

func pointer(address *uintptr) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(address)) }

func counterAt(address *uintptr) *lfib.Counter { return (*lfib.Counter)(pointer(address)) }

// found notes a lookup, and keeps the counter of the one before.
func (j *job) found(seat *lfib.Seat) { j.counter, j.ended = address(&seat.Counter), j.counter }

// foundEntry relies on the counter being the first field of its seat.
func (j *job) foundEntry() *lfib.Entry { return &(*lfib.Seat)(pointer(&j.counter)).Entry }

func (j *job) set(r *recipe, data unsafe.Pointer, end int) {
	j.recipe, j.start, j.length = uintptr(unsafe.Pointer(r)), uintptr(data)+uintptr(r.shift), int32(end-r.shift)
}

func (j *job) patch(data unsafe.Pointer, at uintptr, value uint32, stamp nas.Entry) {
	j.word, j.value, j.stamp = uintptr(data)+at, value, stamp
}

// writePortable does each frame's job.
func writePortable(frames []*Frame, jobs []job) {
	jobs = jobs[:len(frames)]
	for i, f := range frames {
		j := &jobs[i]
		r, start, word, counter := (*recipe)(pointer(&j.recipe)), pointer(&j.start), (*uint32)(pointer(&j.word)), counterAt(&j.counter)
		received, length := int(f.Length), int(j.length)
		counter.Count(received)
		*word = j.value
		if r.firstBlock < maxPushed {
			stamp, end := uint64(inMemory(j.stamp))*(1<<32+1), unsafe.Add(start, r.head)
			for at := r.firstBlock; at < maxPushed; at += blockBytes {
				to, fixed, stamped := blockAt(end, at-maxPushed), blockAt(unsafe.Pointer(&r.fixed), at), blockAt(unsafe.Pointer(&r.stamped), at)
				to[0], to[1] = fixed[0]|stamp&stamped[0], fixed[1]|stamp&stamped[1]
				to[2], to[3] = fixed[2]|stamp&stamped[2], fixed[3]|stamp&stamped[3]
			}
			for i := r.copyCount; i > 0; i-- {
				c := (*copied)(unsafe.Add(unsafe.Pointer(&r.copies), (i-1)*unsafe.Sizeof(copied{})))
				*wordAt(start, uintptr(c.to)) |= *wordAt(start, uintptr(c.from)) & c.bits
			}
		}
		*(*[ethernetLength]byte)(start) = r.ethernet
		if length < shortestFrame {
			*(*[6]uint64)(unsafe.Add(start, length)) = [6]uint64{}
			length = shortestFrame
		}
		r.growth += uint64(length - received)
		if j.ended != 0 {
			counterAt(&j.ended).Count(received)
		}
		r.received.Count(received)
		f.place(int(f.Offset)+r.shift, length)
		*(*[4]uint16)(unsafe.Pointer(&f.Dest)) = r.route
	}
}
