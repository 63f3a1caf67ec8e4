# A router with every feature that the packet path has.
ports:
  - {name: west, device: net_null0, mac: "02:00:00:00:01:01", mtu: 1600}
  - {name: east, device: net_null1, mac: "02:00:00:00:01:01", promiscuous: true, mna_filter: {opcodes: [116], flags: [50]}}
  - {name: red, device: net_null0, mac: "02:00:00:00:01:01", vlan: 10, vrf: red, tcp_mss: 1300}
  - {name: double, device: net_null0, mac: "02:00:00:00:01:01", vlan: 10, inner_vlan: 20}
  - {name: circuit, device: net_null0, mac: "02:00:00:00:01:01", vlan: 30,
     pseudowire: {ecmp: [{path: wire}, {path: entropy}], backup: {path: plain}, control_word: true, flow_label: true}}
  - {name: raw, device: net_null2, mac: "02:00:00:00:01:01", pseudowire: {path: known}}
  - {name: north, device: net_null3, mac: "02:00:00:00:01:01"}
next_hops:
  - {name: next, port: east, mac: "02:00:00:00:02:01"}
  - {name: old, port: west, mac: "02:00:00:00:02:02"}
  - {name: ce, port: red, mac: "02:00:00:00:03:01"}
  - {name: q, port: double, mac: "02:00:00:00:04:01"}
  - {name: flaky, port: north, mac: "02:00:00:00:05:01"}
  - {name: silent, port: east, address: 192.0.2.6}
peers: [{name: r7, rld: 7}, {name: far, rld: 60, post_stack_rld: 300}, {name: wide, rld: 14, post_stack_rld: 40},
        {name: near, rld: 9, post_stack_rld: 18}, {name: old, mna: false}]
actions:
  - {name: a, type: count, opcode: 115}
  - {name: b, type: count, opcode: 116}
  - {name: seen, type: count, flag: 17}
  - {name: high, type: count, flag: 50}
  - {name: card, type: postcard, flag: 3}
  - {name: once, type: nffrr, flag: 18}
  - {name: mark, type: alt_mark, opcode: 113}
  - {name: trace, type: ioam_trace, opcode: 117}
  - {name: stack, type: stack, opcode: 118}
  - {name: guard, type: stack, opcode: 119, protect: true}
  - {name: nrp, type: nrp}
slices: [{name: wide, selector: 1, rate_pps: 1000000000}, {name: shut, selector: 2, rate_bps: 8, burst: 1}]
paths:
  - {name: plain, via: next, segments: [{label: 901}, {label: 902}]}
  - {name: class, via: q, tc: 5, segments: [{label: 901}, {label: 902}, {label: 903}, {label: 904}, {label: 905}]}
  - {name: copy, via: next, segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [r7]}]}
  - {name: entropy, via: flaky, entropy: true, segments: [{label: 901}, {label: 902, service: true}]}
  - {name: wire, via: next, egress: far, segments: [{label: 901}, {label: 50}], i2e: [{action: a, post_stack: true}]}
  - {name: known, via: next, egress: far, segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [far]}]}
  - {name: merge, via: next, egress: far, entropy: true, hbh: [{action: b}, {flags: [17, 50]}, {action: a, post_stack: true, extra: [1]}],
     segments: [{label: 901, nodes: [far], select: [{action: a, post_stack: true}]}, {label: 902, nodes: [far]}]}
  - {name: hooked, via: next, hbh: [{action: card}, {action: mark, flow: 7}, {nrp: 1, entropy: true}],
     segments: [{label: 901, nodes: [far]}, {label: 902, nodes: [far]}]}
  - {name: copies, via: next, hbh: [{action: mark, flow: 8}, {action: card}, {nrp: 1}],
     segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [r7]}, {label: 903, nodes: [r7]}]}
  - {name: append, via: next, egress: r7, hbh: [{action: b, data: 5}, {opcode: 121, extra: [3]}],
     segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [far]}]}
  - {name: policed, via: next, hbh: [{action: mark, flow: 9}, {nrp: 2}], segments: [{label: 901}]}
  - {name: traced, via: next, egress: far, hbh: [{action: trace, post_stack: true, hops: 8}], segments: [{label: 901}]}
  - {name: spread, via: next, hbh: [{nrp: 1, entropy: true}, {action: mark, flow: 11}],
     segments: [{label: 901, nodes: [r7]}, {label: 902, nodes: [r7]}, {label: 903, nodes: [r7]}]}
  - {name: gold, via: q, egress: far, hbh: [{nrp: 1}, {action: mark, flow: 12}, {action: trace, post_stack: true, hops: 4}],
     segments: [{label: 901, nodes: [far]}, {label: 902, nodes: [far]}, {label: 903, nodes: [far]}]}
  - {name: sliced, via: next, hbh: [{nrp: 1}, {action: card}], segments: [{label: 901}]}
  - {name: shallow, via: next, segments: [{label: 901, nodes: [near]}, {label: 902, nodes: [far]}]}
  - {name: joined, via: next, entropy: true, hbh: [{action: a}, {nrp: 1}, {action: mark, flow: 14}, {action: once}],
     segments: [{label: 901, nodes: [wide], select: [{action: b}]}, {label: 902, nodes: [wide]}, {label: 903, nodes: [far]}]}
  - {name: apart, via: next, merge: false, hbh: [{action: a}, {nrp: 1}], segments: [{label: 901, nodes: [far]}]}
  - {name: marked, via: next, hbh: [{action: mark, flow: 15}, {nrp: 1}], segments: [{label: 901, nodes: [wide]}, {label: 902, nodes: [far]}]}
  - {name: picked, via: next, entropy: true, segments: [{label: 901, nodes: [wide], select: [{action: b}]}, {label: 902, nodes: [near]}]}
  - {name: flagged, via: next, hbh: [{flags: [3, 17]}, {action: a}], segments: [{label: 901, nodes: [wide]}, {label: 902, nodes: [wide]}]}
  - {name: high, via: next, hbh: [{flags: [17, 50]}], segments: [{label: 901}]}
  - {name: counted, via: next, egress: near, hbh: [{action: a, post_stack: true, drop_if_unknown: true}, {action: b, post_stack: true}, {action: card}],
     segments: [{label: 901, nodes: [wide]}, {label: 902, nodes: [near]}]}
  - {name: aside, via: next, egress: wide, merge: false, hbh: [{action: trace, post_stack: true, hops: 2}, {action: mark, flow: 16}],
     segments: [{label: 901, nodes: [wide], select: [{action: a, post_stack: true}]}, {label: 902, nodes: [wide]}]}
policies:
  - {name: spread, match: {dscp: [10], prefix: 20.2.0.128/26}, hbh: [{nrp: 1, entropy: true}]}
  - {name: gold, match: {dscp: [10], prefix: 20.2.0.192/26}, hbh: [{nrp: 1}, {action: mark, flow: 13}, {action: trace, post_stack: true, hops: 2}]}
  - {name: voice, match: {dscp: [46]}, hbh: [{nrp: 1}, {action: mark, flow: 10}]}
  - {name: red, match: {vrf: red, prefix: 20.0.0.0/13}, i2e: [{action: a}], hbh: [{action: b, post_stack: true}]}
  - {name: traced, match: {prefix: 20.2.0.0/25}, hbh: [{action: trace, post_stack: true, hops: 2}]}
  - {name: wires, match: {port: raw}, hbh: [{action: a}, {nrp: 1, entropy: true}]}
lfib:
  - {label: 50, op: terminate, pseudowire: circuit}
  - {label: 51, op: terminate, pseudowire: raw}
  - {label: 93, op: swap, out: 200, path: high}
  - {label: 94, op: pop, path: counted}
  - {label: 95, op: swap, out: 200, path: aside}
  - {label: 96, op: swap, out: 200, path: flagged}
  - {label: 97, op: swap, out: 200, path: traced}
  - {label: 98, op: swap, out: 200, path: gold, ttl_mode: pipe}
  - {label: 99, op: swap, out: 200, path: marked}
  - {label: 100, op: swap, out: 200, via: next}
  - {label: 101, op: pop, via: next}
  - {label: 102, op: php, via: q}
  - {label: 103, op: pop, via: ce, ttl_mode: pipe}
  - {label: 104, op: swap, out: 0, via: q, ttl_mode: pipe}
  - {label: 105, op: php, via: old}
  - {label: 106, op: swap, out: 200, via: flaky, backup: {via: next, out: 300}}
  - {label: 107, op: swap, out: 200, ecmp: [{via: next}, {via: flaky, out: 201, weight: 3}, {via: q}]}
  - {label: 108, op: swap, out: 200, ecmp: [{via: next, op: pop}, {via: flaky}]}
  - {label: 109, op: pop, ecmp: [{via: next, weight: 255}, {via: flaky, weight: 200}]}
  - {label: 110, op: swap, out: 200, path: plain}
  - {label: 111, op: swap, out: 200, path: class, ttl_mode: pipe}
  - {label: 112, op: swap, out: 200, path: copy}
  - {label: 113, op: swap, out: 200, path: merge}
  - {label: 114, op: swap, out: 200, path: hooked}
  - {label: 115, op: swap, out: 200, path: entropy}
  - {label: 116, op: swap, out: 200, via: q, push: [700, 701]}
  - {label: 117, op: pop, path: plain}
  - {label: 118, op: pop, path: hooked, ttl_mode: pipe}
  - {label: 119, op: pop, via: flaky, backup: {path: copy}}
  - {label: 120, op: swap, out: 200, via: silent}
  - {label: 121, op: pop, ecmp: [{via: next}, {path: plain}]}
  - {label: 123, op: swap, out: 200, path: append}
  - {label: 124, op: swap, out: 200, path: spread}
  - {label: 125, op: pop, path: sliced}
  - {label: 126, op: swap, out: 200, path: shallow}
  - {label: 127, op: swap, out: 200, path: joined}
  - {label: 128, op: swap, out: 200, path: apart}
  - {label: 129, op: pop, path: picked}
  - {label: 130, op: terminate}
  - {label: 131, op: terminate, ttl_mode: pipe}
  - {label: 132, op: terminate, vrf: red, ttl_mode: uniform}
routes:
  - {prefix: 20.0.0.0/8, via: next}
  - {prefix: 20.1.0.0/16, path: plain}
  - {prefix: 20.1.0.64/26, path: class, ttl_mode: pipe}
  - {prefix: 20.2.0.0/16, path: known}
  - {prefix: 20.3.0.0/16, path: merge}
  - {prefix: 20.4.0.0/16, path: hooked}
  - {prefix: 20.5.0.0/16, path: copies}
  - {prefix: 20.5.0.128/25, path: spread}
  - {prefix: 20.6.0.0/16, path: policed}
  - {prefix: 20.7.0.0/16, path: traced}
  - {prefix: 20.7.0.128/25, path: gold}
  - {prefix: 20.8.0.0/16, ecmp: [{path: entropy}, {via: ce}, {via: next, push: [800, 801]}], backup: {path: plain}}
  - {prefix: 20.9.0.0/16, via: q, push: [800, 802]}
  - {prefix: 20.10.0.0/16, type: blackhole}
  - {prefix: 20.11.0.0/16, type: unreachable}
  - {prefix: 20.12.0.0/16, into_vrf: red}
  - {prefix: 20.13.0.0/16, via: flaky, push: [810, 811, 812, 813, 814]}
  - {prefix: 20.14.0.0/26, via: q, push: [820, 821, 822]}
  - {prefix: 20.14.0.64/26, via: ce, push: [820, 821, 822]}
  - {prefix: 20.14.0.128/26, via: next, push: [820, 821, 822, 823]}
  - {prefix: 20.0.0.0/13, vrf: red, path: known}
  - {prefix: 20.12.0.0/25, vrf: red, via: ce}
  - {prefix: "2001:db8::/32", via: q}
  - {prefix: "2001:db8:1::/48", path: known}
  - {prefix: "2001:db8:2::/47", ecmp: [{path: entropy}, {path: hooked}]}
  - {prefix: "2001:db8:4::40/122", via: next, push: [800, 2]}
  - {prefix: "2001:db8:5::/48", into_vrf: red}
  - {prefix: "::/0", vrf: red, path: plain}
