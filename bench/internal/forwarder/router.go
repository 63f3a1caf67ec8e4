package forwarder

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"time"

	"github.com/mna-lsr/mna-lsr/bench/internal/child"
	"github.com/mna-lsr/mna-lsr/mgmt/config"
)

// RouterName is the router's name in reports.
const RouterName = "mna-lsr"

// Router is mna-lsr itself.
type Router struct {
	Binary string
	// Collects runs it as `bench router`, which collects garbage on SIGUSR1, and not as `run`.
	Collects bool
	// Profile names a file for its CPU profile, which needs `bench router` too.
	Profile string
	// Socket is the API's, which is otherwise off.
	Socket string
	// Namespace is where it runs, if not in the bench's own.
	Namespace Namespace
	// Rests lets its idle worker sleep.
	Rests bool
}

// Namespace is a network namespace.
type Namespace interface {
	Do(func() error) error
	Dial(ctx context.Context, network, address string) (net.Conn, error)
}

type ownNamespace struct{ net.Dialer }

func (*ownNamespace) Do(do func() error) error { return do() }

func (n *ownNamespace) Dial(ctx context.Context, network, address string) (net.Conn, error) {
	return n.DialContext(ctx, network, address)
}

// RunningRouter is a router's process.
type RunningRouter struct {
	*Running
	// File is its configuration, and StartTime is how long it took to read that and to forward.
	File      string
	StartTime time.Duration
	address   string
	scraper   http.Client
}

// Name returns RouterName.
func (Router) Name() string { return RouterName }

// Start is Launch for those who need only the counts.
func (r Router) Start(ctx context.Context, job Job) (*Running, error) {
	router, err := r.Launch(ctx, job)
	if err != nil {
		return nil, err
	}
	return router.Running, nil
}

// Launch starts the router. Its Counts fail unless its counters balance.
func (r Router) Launch(ctx context.Context, job Job) (*RunningRouter, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	router := &RunningRouter{File: job.file("router.yaml"), address: address}
	if r.Namespace == nil {
		r.Namespace = new(ownNamespace)
	}
	// It keeps no connection, as a router's time-outs run on while it is paused.
	router.scraper.Transport = &http.Transport{DisableKeepAlives: true, DisableCompression: true, DialContext: r.Namespace.Dial}
	if err := r.writeConfig(router.File, job, address); err != nil {
		return nil, err
	}
	args := []string{"run"}
	if r.Collects || r.Profile != "" {
		args = []string{"bench", "router", "--cpu-profile=" + r.Profile}
	}
	began := time.Now()
	var process *child.Process
	err = r.Namespace.Do(func() (err error) {
		process, err = child.Start(exec.Command(r.Binary, append(args, "-c", router.File)...), job.file("router.log"))
		return err
	})
	if err != nil {
		return nil, err
	}
	router.Running = &Running{Process: process, Counts: func(ctx context.Context) (Counts, error) {
		metrics, err := router.Metrics(ctx)
		if err != nil {
			return Counts{}, err
		}
		return metrics.balance(job.Traffic, len(job.Cores))
	}}
	err = process.Await(ctx, func(ctx context.Context) error {
		metrics, err := router.Metrics(ctx)
		if _, forwards := metrics[received]; err == nil && !forwards {
			return fmt.Errorf("its metrics lack %s", received)
		}
		return err
	})
	if _, err := router.unless(err); err != nil {
		return nil, err
	}
	router.StartTime = time.Since(began)
	return router, nil
}

func (r Router) writeConfig(path string, job Job, metrics string) error {
	cfg := *job.Config
	cfg.Ports = slices.Clone(cfg.Ports)
	for i := range cfg.Ports {
		cfg.Ports[i].Device = job.Device
	}
	cfg.DPDK = config.DPDK{Cores: job.Cores, Hugepages: config.HugepagesOff, Poll: config.PollAlways}
	if r.Rests {
		cfg.DPDK.Poll = config.PollAdaptive
	}
	if job.Hugepages {
		cfg.DPDK.Hugepages = config.HugepagesOn
	}
	if cfg.Mgmt.Metrics, cfg.Mgmt.Socket = metrics, r.Socket; r.Socket == "" {
		cfg.Mgmt.Socket = "off"
	}
	text, err := config.Marshal(&cfg, "yaml")
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// Metrics reads the router's Prometheus metrics.
func (r *RunningRouter) Metrics(ctx context.Context) (Metrics, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+r.address+"/metrics", nil)
	if err != nil {
		return nil, err
	}
	answer, err := r.scraper.Do(request)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	if err != nil {
		return nil, err
	}
	if answer.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("reading the metrics: %s", answer.Status)
	}
	return parseMetrics(string(text))
}
