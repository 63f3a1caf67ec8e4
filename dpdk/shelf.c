//go:build linux && cgo

// net_pcap keeps a looped capture in buffers from its receive pool, and copies
// each frame into another as it replays it. A shelf stands in for that pool. It
// serves the capture's frames with buffers that just fit, side by side, and
// passes every later request on to the real pool.
#include "binding.h"

#include <rte_malloc.h>
#include <rte_prefetch.h>

#define SHELF_OPS "lsr_shelf"

struct shelf {
	struct rte_mempool *real;
	// due is the frame that the driver replays next, or NULL where that is not known.
	char *next, *due;
	uint32_t left, slot;
};

static char *first_slot(struct shelf *shelf)
{
	return (char *)shelf + RTE_CACHE_LINE_SIZE;
}

// prefetch asks for a burst's frames at once, where the driver would wait for one after another.
static void prefetch(struct shelf *shelf, unsigned count)
{
	char *due = shelf->due;
	for (unsigned i = 0; i < count; i++, due += shelf->slot) {
		if (due >= shelf->next)
			due = first_slot(shelf);
		rte_prefetch0(due);
		rte_prefetch0(due + sizeof(struct rte_mbuf));
	}
	shelf->due = due;
}

static int take(struct rte_mempool *pool, void **buffers, unsigned count)
{
	struct shelf *shelf = pool->pool_config;
	if (shelf->due != NULL)
		prefetch(shelf, count);
	if (likely(shelf->left < count))
		return rte_mempool_get_bulk(shelf->real, buffers, count);
	for (unsigned i = 0; i < count; i++, shelf->left--, shelf->next += shelf->slot) {
		struct rte_mbuf *m = buffers[i] = shelf->next;
		// Nothing is ever put before these frames, so their headroom can overlap the mbuf.
		m->buf_addr = (char *)(m + 1) - RTE_PKTMBUF_HEADROOM;
		m->buf_len = RTE_PKTMBUF_HEADROOM + shelf->slot - sizeof(*m);
		m->pool = pool;
		m->nb_segs = 1;
		rte_mbuf_refcnt_set(m, 1);
	}
	return 0;
}

// The capture's buffers come back only as the device closes, and go with the rest of DPDK's memory.
static int ignore(struct rte_mempool *pool __rte_unused, void *const *buffers __rte_unused, unsigned count __rte_unused)
{
	return 0;
}

static int prepare(struct rte_mempool *pool __rte_unused)
{
	return 0;
}

static unsigned count_left(const struct rte_mempool *pool)
{
	return ((const struct shelf *)pool->pool_config)->left;
}

static const struct rte_mempool_ops ops = {
	.name = SHELF_OPS, .alloc = prepare, .enqueue = ignore, .dequeue = take, .get_count = count_left};

RTE_MEMPOOL_REGISTER_OPS(ops)

// lsr_shelf_create makes room for count frames, each with its mbuf in slot bytes.
int lsr_shelf_create(const char *name, struct rte_mempool *real, uint32_t count, uint32_t slot, struct rte_mempool **pool)
{
	struct rte_pktmbuf_pool_private *layout = rte_mempool_get_priv(real);
	struct shelf *shelf = rte_zmalloc(NULL, RTE_CACHE_LINE_SIZE + (size_t)count * slot, RTE_CACHE_LINE_SIZE);
	if (shelf == NULL)
		return -ENOMEM;
	*shelf = (struct shelf){real, first_slot(shelf), NULL, count, slot};
	*pool = rte_mempool_create_empty(name, 1, real->elt_size, 0, sizeof(*layout), SOCKET_ID_ANY, 0);
	if (*pool == NULL)
		return rte_errno ? -rte_errno : -ENOMEM;
	rte_pktmbuf_pool_init(*pool, layout);
	return rte_mempool_set_ops_byname(*pool, SHELF_OPS, shelf);
}

// lsr_shelf_close keeps any spare room from being forwarded in, as after a capture that has shrunk since it was measured.
void lsr_shelf_close(struct rte_mempool *pool, uint16_t queues)
{
	struct shelf *shelf = pool->pool_config;
	shelf->left = 0;
	// A request does not say which queue it is for.
	shelf->due = queues == 1 ? first_slot(shelf) : NULL;
}
