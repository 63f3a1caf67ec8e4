//go:build guests && linux && cgo

package guest

import (
	"strings"
	"testing"

	"github.com/mna-lsr/mna-lsr/internal/testenv"
)

const birdRouter = `
linux: {enabled: true}
mgmt: {socket: /run/r1.sock}
ports:
  - {name: lan, device: "net_af_packet0,iface=raw-lan"}
  - {name: core, device: "net_af_packet1,iface=raw-core"}
`

// birdConfig is that of router NEAR in h1 - r1 - r2 - h2, of which r2 is Linux.
// Only r1 connects: a collision (RFC 4271 §6.8) can end the new session, and BIRD then withdraws the routes that it had kept.
const birdConfig = `
router id 10.0.0.NEAR;
protocol device { scan time 1; }
protocol direct { ipv4; ipv6; interface "lan"; }
protocol kernel { ipv4 { export where source = RTS_BGP; }; graceful restart; }
protocol kernel { ipv6 { export where source = RTS_BGP; }; graceful restart; }
protocol bgp far {
	local 10.0.0.NEAR as 6500NEAR; neighbor 10.0.0.FAR as 6500FAR;
	connect delay time 1; connect retry time 2; error wait time 1, 2; graceful restart;
	passive WAITS;
	ipv4 { import all; export all; };
	ipv6 { import all; export all; };
}
`

const birdInterfaces = `
ip netns exec rNEAR sysctl net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
printf '%s\n' 'link set lan up' 'address add 172.16.NEAR.1/24 dev lan' 'address add 2001:db8:NEAR::1/64 dev lan nodad' \
	'link set core up' 'address add 10.0.0.NEAR/30 dev core' 'address add 2001:db8::NEAR/64 dev core nodad' | ip -n rNEAR -batch -
printf '%s\n' 'link set lan up' 'address add 172.16.NEAR.2/24 dev lan' 'address add 2001:db8:NEAR::2/64 dev lan nodad' \
	'route add default via 172.16.NEAR.1' 'route add default via 2001:db8:NEAR::1' | ip -n hNEAR -batch -
ip netns exec rNEAR bird -c rNEAR.conf -s /run/rNEAR.ctl`

func TestIPRoutesFromBIRD(t *testing.T) {
	t.Parallel()
	testenv.NeedTool(t, "bird")
	n := network{BootUML(t), []string{"r1"}}
	n.Write(t, "r1.yaml", birdRouter)
	n.Run(t, `for name in h1 r1 r2 h2; do ip netns add $name; ip -n $name link set lo up; done
		ip -n r1 link add raw-lan up type veth peer name lan netns h1
		ip -n r1 link add raw-core up type veth peer name core netns r2
		ip -n r2 link add lan type veth peer name lan netns h2`)
	if router := n.Start(t, lateTimers+"; exec ip netns exec r1 mna-lsr run -c r1.yaml"); !router.Prints(t, "forwarding") {
		t.Fatal(router.Output())
	}
	for near, far := range map[string]string{"1": "2", "2": "1"} {
		side := strings.NewReplacer("NEAR", near, "FAR", far, "WAITS", map[string]string{"1": "off", "2": "on"}[near])
		n.Write(t, "r"+near+".conf", side.Replace(birdConfig))
		n.Run(t, side.Replace(birdInterfaces))
	}
	const routes = "mna-lsr show routes --socket /run/r1.sock"
	inTurn(t, step{"BGP", func(t *testing.T) {
		n.carries(t, farHost)
		n.carries(t, farHost6)
		expect(t, n.Run(t, routes), `172\.16\.2\.0/24 .*linux`, `2001:db8:2::/64 .*linux`)
	}}, step{"graceful restart", func(t *testing.T) {
		pings := startStream(t, n.Guest, farHost)
		n.Run(t, "birdc -s /run/r1.ctl graceful restart; while [ -S /run/r1.ctl ]; do sleep 0.1; done")
		pings.flows(t)
		n.Run(t, "ip netns exec r1 bird -R -c r1.conf -s /run/r1.ctl")
		n.Await(t, "[[ $(birdc -s /run/r1.ctl show route protocol far) == *172.16.2.0/24* && $(birdc -s /run/r1.ctl show status) != *recovery* ]]")
		if lost, _ := pings.end(t); lost > 0 {
			t.Errorf("%d pings were lost", lost)
		}
	}}, step{"withdrawal", func(t *testing.T) {
		n.Run(t, "birdc -s /run/r2.ctl disable direct1")
		n.Await(t, "routes=$("+routes+"); [[ $routes == *172.16.1.0/24* && $routes != *172.16.2.0/24* ]]")
		expect(t, n.Await(t, "! ip netns exec h1 ping -n -c 1 -W 5 "+farHost), `From 172\.16\.1\.1 .*Unreachable`)
	}})
}
