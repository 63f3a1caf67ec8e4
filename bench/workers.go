package bench

import (
	"context"
	"fmt"
	"strings"

	"github.com/mna-lsr/mna-lsr/bench/report"
)

// twoWorkers gives each worker a queue of its own, with the same frames. One worker
// runs on each of the two cores in turn, as a virtual machine's cores can differ by half.
func (r *run) twoWorkers(ctx context.Context) error {
	if len(r.Cores) < 2 {
		r.skip("two workers", errOneCore)
		return nil
	}
	race := r.race("workers")
	defer race.end()
	first, err := race.enter(ctx, "one-worker", r.router, smallTable())
	if err != nil {
		return err
	}
	start := func(name string, cores []int) (*lane, error) {
		job, err := r.job(name, first.job.Traffic)
		if err != nil {
			return nil, err
		}
		job.Cores, job.Device = cores, job.Device+strings.Repeat(",rx_pcap="+framesOf(job), len(cores)-1)
		return race.addRouter(ctx, r.router, job)
	}
	second, err := start("other-core", r.Cores[1:])
	if err != nil {
		return err
	}
	both, err := start("two-workers", r.Cores)
	if err != nil {
		return err
	}
	// This lane shows what the machine itself takes from a worker when both cores are busy.
	crowded, err := start("crowded", r.Cores[:1])
	if err != nil {
		return err
	}
	crowded.beside = func(ctx context.Context) error {
		second.running.Resume()
		defer second.running.Pause()
		<-ctx.Done()
		return nil
	}
	if err := race.rounds(ctx); err != nil {
		return err
	}
	for i, alone := range []*lane{first.lane, second} {
		r.record(report.Figure{Name: fmt.Sprintf("swap on one worker, on core %d", r.Cores[i]), Value: alone.summary(), Unit: "Mpps"})
	}
	r.record(report.Figure{Name: "swap on two workers", Value: both.summary(), Unit: "Mpps"})
	r.record(report.Figure{Name: "two workers to one", Value: both.summary().Over(meanRate(first.lane, second)), AtLeast: new(1.7)})
	r.record(report.Figure{Name: "one worker with a separate router on the other core, to one alone", Value: crowded.summary().Over(first.summary())})
	return nil
}

// meanRate averages two lanes within each round.
func meanRate(a, b *lane) report.Summary {
	means := make([]float64, len(a.mpps))
	for round := range means {
		means[round] = (a.mpps[round] + b.mpps[round]) / 2
	}
	return report.Summarize(means...)
}
