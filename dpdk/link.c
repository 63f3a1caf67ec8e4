//go:build linux && cgo

// The packet path's C half, in packet order: receive, then dispatch.
#include "binding.h"

#include <sched.h>
#include <string.h>

#include <rte_pause.h>
#include <rte_prefetch.h>

#define STRIPPED (RTE_MBUF_F_RX_VLAN_STRIPPED | RTE_MBUF_F_RX_QINQ_STRIPPED)
// The flags that say who owns the buffer. The rest describe a frame, and a hash, that we overwrite.
#define OWNERSHIP (RTE_MBUF_F_EXTERNAL | RTE_MBUF_F_INDIRECT)
#define MAC_PAIR (2 * RTE_ETHER_ADDR_LEN)
#define SPINS_BEFORE_YIELD 256

static inline struct lsr_route *route_of(struct rte_mbuf *m)
{
	return (struct lsr_route *)&m->hash;
}

static inline uint32_t barred(const struct lsr_device *device)
{
	return __atomic_load_n(&device->barred, __ATOMIC_SEQ_CST);
}

// enter and leave let the thread that bars a device wait until no worker is in it.
static inline void enter(struct lsr_link *link)
{
	__atomic_store_n(&link->visits, link->visits + 1, __ATOMIC_SEQ_CST);
}

static inline void leave(struct lsr_link *link)
{
	__atomic_store_n(&link->visits, link->visits + 1, __ATOMIC_RELEASE);
}

static void restore_tag(struct rte_mbuf *m, uint16_t tpid, uint16_t tci)
{
	char *start = m->data_len < MAC_PAIR ? NULL : rte_pktmbuf_prepend(m, RTE_VLAN_HLEN);
	if (start == NULL) {
		// As a runt it is dropped and counted; without its tag it would enter the wrong port.
		m->pkt_len -= m->data_len;
		m->data_len = 0;
		return;
	}
	const rte_be16_t tag[] = {rte_cpu_to_be_16(tpid), rte_cpu_to_be_16(tci)};
	memmove(start, start + RTE_VLAN_HLEN, MAC_PAIR);
	memcpy(start + MAC_PAIR, tag, sizeof(tag));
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

static inline uint32_t receive_queue(struct lsr_rx *rx, struct rte_mbuf **frames)
{
	if (unlikely(barred(rx->device) & LSR_STOPPED))
		return 0;
	const uint32_t count = rte_eth_rx_burst(rx->device->port, rx->queue, frames, LSR_BURST);
	// nb_segs and port lie side by side.
	const uint16_t usual[] = {1, rx->index};
	uint32_t want, got;
	memcpy(&want, usual, sizeof(want));
	uint32_t in_any = want, in_all = want;
	uint64_t flags = 0;
#pragma GCC unroll 4
	for (uint32_t i = 0; i < count; i++) {
		struct rte_mbuf *m = frames[i];
		memcpy(&got, &m->nb_segs, sizeof(got));
		in_any |= got;
		in_all &= got;
		flags |= m->ol_flags;
		route_of(m)->dest = LSR_DISCARD;
	}
	if (!rx->device->copies) {
		for (uint32_t i = 0; i < count; i++)
			rte_prefetch0(rte_pktmbuf_mtod(frames[i], void *));
	}
	if (flags != 0 || in_any != in_all)
		adopt(frames, count, rx->index);
	rx->packets += count;
	return count;
}

static inline void receive(struct lsr_link *link)
{
	uint32_t count = 0;
	for (uint32_t q = 0; q < link->queues; q++) {
		count += receive_queue(&link->rx[q], link->frames + count);
		if (q < link->spread_queues)
			link->spread = count;
	}
	for (uint32_t peer = 0; peer < link->peers; peer++) {
		struct rte_mbuf **frames = link->frames + count;
		const uint32_t n = rte_ring_sc_dequeue_burst(link->inbound[peer], (void **)frames, LSR_BURST, NULL);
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

// transmit returns how many frames the device took. It never waits for room.
static inline uint32_t transmit(const struct lsr_outlet *out, struct rte_mbuf **frames, uint32_t count)
{
	if (unlikely(barred(out->device)))
		return 0;
	if (out->device->socket >= 0)
		return lsr_packet_transmit(out->device, frames, count);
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
static inline struct lsr_outlet *outlet_of(const struct lsr_link *link, uint32_t dest)
{
	if (likely(dest < link->devices))
		return &link->outlets[dest];
	if (dest == LSR_DISCARD)
		return &link->outlets[link->devices + link->peers];
	if (dest - LSR_HANDOFF < link->peers)
		return &link->outlets[link->devices + dest - LSR_HANDOFF];
	return NULL;
}

// sort_and_deliver keeps the order of the frames of each Dest.
static void sort_and_deliver(struct lsr_link *link, struct rte_mbuf **frames, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++) {
		struct lsr_outlet *out = outlet_of(link, route_of(frames[i])->dest);
		if (likely(out != NULL))
			out->bucket[out->waiting++] = frames[i];
		else
			refuse(link, &frames[i], 1);
	}
	for (struct lsr_outlet *out = link->outlets; out <= &link->outlets[link->devices + link->peers]; out++) {
		if (out->waiting > 0)
			deliver(link, out, out->bucket, out->waiting);
		out->waiting = 0;
	}
}

static inline void dispatch(struct lsr_link *link)
{
	struct rte_mbuf **frames = link->frames;
	const uint32_t count = link->count;
	link->count = link->spread = link->refused = 0;
	if (count == 0)
		return;
	const uint16_t dest = route_of(frames[0])->dest;
	uint16_t in_any = dest, in_all = dest;
#pragma GCC unroll 4
	for (uint32_t i = 1; i < count; i++) {
		in_any |= route_of(frames[i])->dest;
		in_all &= route_of(frames[i])->dest;
	}
	const struct lsr_outlet *out = outlet_of(link, dest);
	if (in_any == in_all && out != NULL)
		deliver(link, out, frames, count);
	else
		sort_and_deliver(link, frames, count);
}

void lsr_exchange(uintptr_t handle)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	enter(link);
	dispatch(link);
	receive(link);
	leave(link);
}

void lsr_flush(uintptr_t handle)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	enter(link);
	dispatch(link);
	leave(link);
}

bool lsr_send(uintptr_t handle, uint16_t device, const uint8_t *data, size_t length)
{
	struct lsr_link *link = (struct lsr_link *)handle;
	if (device >= link->devices)
		return false;
	const struct lsr_outlet *out = &link->outlets[device];
	struct rte_mbuf *m = rte_pktmbuf_alloc(out->device->pool);
	if (m == NULL)
		return false;
	bool sent = false;
	if (length <= rte_pktmbuf_tailroom(m)) {
		memcpy(rte_pktmbuf_append(m, length), data, length);
		enter(link);
		sent = transmit(out, &m, 1) == 1;
		leave(link);
	}
	if (!sent)
		rte_pktmbuf_free(m);
	return sent;
}
