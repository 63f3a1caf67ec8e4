//go:build linux && cgo

// The packet path's C half, in packet order: receive, then dispatch.
#include "packet.h"

#include <sched.h>
#include <string.h>

#include <rte_pause.h>
#include <rte_prefetch.h>

#define STRIPPED (RTE_MBUF_F_RX_VLAN_STRIPPED | RTE_MBUF_F_RX_QINQ_STRIPPED)
// The flags that say who owns the buffer. The rest describe a frame, and a hash, that we overwrite.
#define OWNERSHIP (RTE_MBUF_F_EXTERNAL | RTE_MBUF_F_INDIRECT)
#define SPINS_BEFORE_YIELD 256

static inline struct lsr_route *route_of(struct rte_mbuf *m)
{
	return (struct lsr_route *)&m->hash;
}

static inline uint32_t barred(const struct lsr_device *device)
{
	return __atomic_load_n(&device->barred, __ATOMIC_SEQ_CST);
}

// enter and leave let the thread that bars a device, or replaces a layout, wait until no worker is in it.
static inline const struct lsr_layout *enter(struct lsr_link *link)
{
	__atomic_store_n(&link->visits, link->visits + 1, __ATOMIC_SEQ_CST);
	return __atomic_load_n(&link->layout, __ATOMIC_SEQ_CST);
}

static inline void leave(struct lsr_link *link)
{
	__atomic_store_n(&link->visits, link->visits + 1, __ATOMIC_RELEASE);
}

static void restore_tag(struct rte_mbuf *m, uint16_t tpid, uint16_t tci)
{
	char *start = m->data_len < LSR_MAC_PAIR ? NULL : rte_pktmbuf_prepend(m, RTE_VLAN_HLEN);
	if (start == NULL) {
		// As a runt it is dropped and counted; without its tag it would enter the wrong port.
		m->pkt_len -= m->data_len;
		m->data_len = 0;
		return;
	}
	const rte_be16_t tag[] = {rte_cpu_to_be_16(tpid), rte_cpu_to_be_16(tci)};
	memmove(start, start + RTE_VLAN_HLEN, LSR_MAC_PAIR);
	memcpy(start + LSR_MAC_PAIR, tag, sizeof(tag));
}

// restore makes an mbuf hold the frame as it was on the wire, in one piece if it fits.
static __rte_noinline __rte_cold void restore(struct rte_mbuf *m)
{
	(void)rte_pktmbuf_linearize(m);
	if (m->ol_flags & RTE_MBUF_F_RX_VLAN_STRIPPED)
		restore_tag(m, RTE_ETHER_TYPE_VLAN, m->vlan_tci);
	if (m->ol_flags & RTE_MBUF_F_RX_QINQ_STRIPPED)
		restore_tag(m, RTE_ETHER_TYPE_QINQ, m->vlan_tci_outer);
}

// adopt readies frames that need more than to be read.
static inline void adopt(struct rte_mbuf **frames, uint32_t count, uint16_t device)
{
	for (uint32_t i = 0; i < count; i++) {
		struct rte_mbuf *m = frames[i];
		if (unlikely((m->ol_flags & STRIPPED) | (m->nb_segs ^ 1)))
			restore(m);
		m->ol_flags &= OWNERSHIP;
		m->port = device;
	}
}

// mbuf_state is the 16 bytes from data_off on, which one instruction takes.
typedef uint16_t mbuf_state __attribute__((vector_size(16), may_alias));
#define STATE_INDEX(field) ((offsetof(struct rte_mbuf, field) - offsetof(struct rte_mbuf, data_off)) / sizeof(uint16_t))
_Static_assert(offsetof(struct rte_mbuf, data_off) % 16 == 0 && STATE_INDEX(ol_flags) == 4, "an mbuf's state has moved");

// claim sees to it that a frame is freed unless it is given a Dest, and returns the bits in which its state is not the given one.
static inline mbuf_state claim(struct rte_mbuf *m, mbuf_state plain)
{
	route_of(m)->dest = LSR_DISCARD;
	return *(const mbuf_state *)&m->data_off ^ plain;
}

// claim_all reports whether each frame is in one piece, with its port and no flags.
// It takes four at a time, so that no frame waits for the last one's result.
static inline bool claim_all(struct rte_mbuf **frames, uint32_t count, uint16_t port)
{
	mbuf_state plain = {0}, apart = {0};
	plain[STATE_INDEX(nb_segs)] = 1;
	plain[STATE_INDEX(port)] = port;
	struct rte_mbuf **const end = frames + count;
	for (; end - frames >= 4; frames += 4)
		apart |= ((claim(frames[0], plain) | claim(frames[1], plain)) | (claim(frames[2], plain) | claim(frames[3], plain)));
	for (; frames < end; frames++)
		apart |= claim(*frames, plain);
	const size_t flags = STATE_INDEX(ol_flags);
	return (apart[STATE_INDEX(nb_segs)] | apart[STATE_INDEX(port)] | apart[flags] | apart[flags + 1] | apart[flags + 2] | apart[flags + 3]) == 0;
}

static inline uint32_t ask_driver(const struct lsr_rx *rx, struct rte_mbuf **frames)
{
	if (rx->device->packet_queues != NULL)
		return lsr_packet_receive(rx->device, rx->queue, frames);
	const uint16_t port = rx->device->port, ask = rx->device->ask;
	uint32_t count = 0, got;
	do {
		got = rte_eth_rx_burst(port, rx->queue, frames + count, ask);
		count += got;
	} while (got == ask && count < LSR_BURST);
	return count;
}

static inline uint32_t receive_queue(const struct lsr_rx *rx, struct rte_mbuf **frames)
{
	if (unlikely(barred(rx->device) & LSR_STOPPED))
		return 0;
	const uint32_t count = ask_driver(rx, frames);
	if (!rx->device->copies) {
		for (uint32_t i = 0; i < count; i++)
			rte_prefetch0(rte_pktmbuf_mtod(frames[i], void *));
	}
	if (!claim_all(frames, count, rx->index))
		adopt(frames, count, rx->index);
	*rx->packets += count;
	return count;
}

static inline void receive(struct lsr_link *link, const struct lsr_layout *layout)
{
	uint32_t count = 0;
	for (uint32_t q = 0; q < layout->queues; q++) {
		count += receive_queue(&layout->rx[q], link->frames + count);
		if (q < layout->spread_queues)
			link->spread = count;
	}
	for (uint32_t peer = 0; peer < layout->peers; peer++) {
		struct rte_mbuf **frames = link->frames + count;
		const uint32_t n = rte_ring_sc_dequeue_burst(layout->inbound[peer], (void **)frames, LSR_BURST, NULL);
		for (uint32_t i = 0; i < n; i++) {
			route_of(frames[i])->dest = LSR_DISCARD;
			rte_prefetch0(rte_pktmbuf_mtod(frames[i], void *));
		}
		count += n;
	}
	link->count = count;
}

// acquire yields in the end, as the holder may be waiting for this very core.
static void acquire(struct lsr_lock *lock)
{
	for (unsigned spins = 0; __atomic_exchange_n(&lock->held, 1, __ATOMIC_ACQUIRE); spins++) {
		if (spins < SPINS_BEFORE_YIELD)
			rte_pause();
		else
			sched_yield();
	}
}

static __rte_noinline void pad(struct rte_mbuf **frames, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		if (likely(frames[i]->pkt_len >= LSR_SHORTEST))
			continue;
		const uint16_t missing = LSR_SHORTEST - frames[i]->pkt_len;
		char *tail = rte_pktmbuf_append(frames[i], missing);
		if (tail != NULL)
			memset(tail, 0, missing);
	}
}

// transmit returns how many frames the device took. It never waits for room.
static inline uint32_t transmit(const struct lsr_outlet *out, struct rte_mbuf **frames, uint32_t count)
{
	if (unlikely(barred(out->device)))
		return 0;
	if (out->device->packet_queues != NULL)
		return lsr_packet_transmit(out->device, frames, count);
	if (out->device->pads)
		pad(frames, count);
	if (out->lock != NULL)
		acquire(out->lock);
	// Some drivers take a limited number in one call.
	uint32_t sent = 0, taken;
	do {
		taken = rte_eth_tx_burst(out->device->port, out->queue, frames + sent, RTE_MIN(count - sent, 0x8000u));
		sent += taken;
	} while (sent < count && taken > 0);
	if (out->lock != NULL)
		__atomic_store_n(&out->lock->held, 0, __ATOMIC_RELEASE);
	return sent;
}

static __rte_noinline void refuse(struct lsr_link *link, struct rte_mbuf **frames, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		const struct lsr_route *route = route_of(frames[i]);
		link->refusals[link->refused++] = (struct lsr_refusal){
			frames[i]->port, route->dest, route->in_port, route->out_port, frames[i]->pkt_len};
	}
	rte_pktmbuf_free_bulk(frames, count);
}

static inline void deliver(struct lsr_link *link, const struct lsr_outlet *out, struct rte_mbuf **frames, uint32_t count)
{
	uint32_t taken = count;
	if (likely(out->device != NULL))
		taken = transmit(out, frames, count);
	else if (out->ring != NULL)
		taken = rte_ring_sp_enqueue_burst(out->ring, (void **)frames, count, NULL);
	else
		rte_pktmbuf_free_bulk(frames, count);
	if (unlikely(taken < count))
		refuse(link, frames + taken, count - taken);
}

// outlet_of returns NULL for a Dest that names nothing.
static inline struct lsr_outlet *outlet_of(const struct lsr_layout *layout, uint32_t dest)
{
	if (likely(dest < layout->devices))
		return &layout->outlets[dest];
	if (dest == LSR_DISCARD)
		return &layout->outlets[layout->devices + layout->peers];
	if (dest - LSR_HANDOFF < layout->peers)
		return &layout->outlets[layout->devices + dest - LSR_HANDOFF];
	return NULL;
}

// sort_and_deliver keeps the order of the frames of each Dest.
static void sort_and_deliver(struct lsr_link *link, const struct lsr_layout *layout, struct rte_mbuf **frames, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		struct lsr_outlet *out = outlet_of(layout, route_of(frames[i])->dest);
		if (likely(out != NULL))
			out->bucket[out->waiting++] = frames[i];
		else
			refuse(link, &frames[i], 1);
	}
	for (struct lsr_outlet *out = layout->outlets; out <= &layout->outlets[layout->devices + layout->peers]; out++) {
		if (out->waiting > 0)
			deliver(link, out, out->bucket, out->waiting);
		out->waiting = 0;
	}
}

static inline bool all_go_to(uint16_t dest, struct rte_mbuf **frames, uint32_t count)
{
#pragma GCC unroll 8
	for (uint32_t i = 0; i < count; i++) {
		if (route_of(frames[i])->dest != dest)
			return false;
	}
	return true;
}

static inline void dispatch(struct lsr_link *link, const struct lsr_layout *layout)
{
	struct rte_mbuf **frames = link->frames;
	const uint32_t count = link->count;
	link->count = link->spread = link->refused = 0;
	if (count == 0)
		return;
	const uint16_t dest = route_of(frames[0])->dest;
	const struct lsr_outlet *out = outlet_of(layout, dest);
	if (out != NULL && all_go_to(dest, frames, count))
		deliver(link, out, frames, count);
	else
		sort_and_deliver(link, layout, frames, count);
}

void lsr_exchange(uintptr_t handle)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	const struct lsr_layout *layout = enter(link);
	dispatch(link, layout);
	receive(link, layout);
	leave(link);
}

void lsr_flush(uintptr_t handle)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	const struct lsr_layout *layout = enter(link);
	dispatch(link, layout);
	leave(link);
}

// pool_for returns NULL for a device that is missing or barred.
static struct rte_mempool *pool_for(const struct lsr_layout *layout, uint16_t device)
{
	if (device >= layout->devices || barred(layout->outlets[device].device))
		return NULL;
	return lsr_pool_of(layout->outlets[device].device);
}

bool lsr_send(uintptr_t handle, uint16_t device, const uint8_t *data, size_t length)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	const struct lsr_layout *layout = enter(link);
	struct rte_mempool *pool = pool_for(layout, device);
	struct rte_mbuf *m = pool != NULL ? rte_pktmbuf_alloc(pool) : NULL;
	bool sent = false;
	if (m != NULL && length <= rte_pktmbuf_tailroom(m)) {
		memcpy(rte_pktmbuf_append(m, length), data, length);
		sent = transmit(&layout->outlets[device], &m, 1) == 1;
	}
	if (!sent)
		rte_pktmbuf_free(m);
	leave(link);
	return sent;
}

uint32_t lsr_replace(uintptr_t handle, uint16_t device, uint32_t count)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	rte_pktmbuf_free_bulk(link->frames, link->count);
	struct rte_mempool *pool = pool_for(enter(link), device);
	count = pool != NULL ? RTE_MIN(count, (uint32_t)LSR_BURST) : 0;
	if (count > 0 && rte_pktmbuf_alloc_bulk(pool, link->frames, count) != 0)
		count = 0;
	leave(link);
	return link->count = count;
}
