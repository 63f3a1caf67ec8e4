package datapath

import "encoding/binary"

// martianOctets marks the first octets of this network, loopback, multicast and class E (RFC 1812 §5.3.7).
var martianOctets = func() (martian [256]bool) {
	for octet := range martian {
		martian[octet] = octet == 0 || octet == 127 || octet >= 224
	}
	return martian
}()

// Suspect4 is true of all packets with a martian address, and of few others.
func Suspect4(header *IPv4Header) bool {
	return suspectOctets[header[12]]|suspectOctets[header[16]] != 0
}

// suspectOctets is 1 for the first octet of each martian address.
var suspectOctets = func() (suspect [256]uint8) {
	for octet, martian := range martianOctets {
		if martian || octet == 169 {
			suspect[octet] = 1
		}
	}
	return suspect
}()

// Martian4 reports whether no router may forward a packet from or to an address. That includes link-local ones (RFC 3927 §7).
func Martian4(address *[4]byte) bool {
	return martianOctets[address[0]] || binary.LittleEndian.Uint16(address[:]) == 254<<8|169
}

// Martian6 is Martian4 for the unspecified, loopback, mapped, link-local and multicast addresses (RFC 4291 §2.5, §2.7).
func Martian6(address *[16]byte) bool {
	high := binary.BigEndian.Uint64(address[:])
	return high == 0 || high>>56 == 0xff || high>>54 == 0xfe80>>6
}
