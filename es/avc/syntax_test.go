package avc_test

import kit "github.com/threegp/threegp/internal/testkit"

// sps writes the parameter sets and slices of a test stream, by the syntax of H.264 7.3.
// frame_num has 4 bits, and pic_order_cnt_lsb 6.
type sps struct {
	id, orderType, widthInBlocks int
	fields, redundant            bool
	// tick and scale are the timing of the VUI; structure sets pic_struct_present_flag.
	tick, scale int
	structure   bool
}

func (s sps) unit() []byte {
	b := new(kit.Bits).U(8, 77).U(8, 0).U(8, 30).UE(s.id, 0, s.orderType)
	switch s.orderType {
	case 0:
		b.UE(2)
	case 1:
		b.Flag(false).SE(-4, 1).UE(2).SE(6, 2) // the offsets for non-reference pictures, fields, and a cycle of two
	}
	b.UE(4).Flag(true).UE(10+s.widthInBlocks, 8).Flag(!s.fields)
	if s.fields {
		b.Flag(true)
	}
	b.Raw("1 0").Flag(s.tick > 0)
	if s.tick > 0 {
		b.Raw("0000 1").U(32, s.tick).U(32, s.scale).Raw("1 0 0").Flag(s.structure).Raw("0")
	}
	return b.NAL(0x67)
}

// pps has two dispersed slice groups, or with groupMap those of map type 2 or 6.
func (s sps) pps(id, quantiser int, groupMap ...int) []byte {
	b := new(kit.Bits).UE(id, s.id).Raw("0 0").UE(1)
	switch append(groupMap, 1)[0] {
	case 2:
		b.UE(2, 0, 12)
	case 6:
		b.UE(6, 98).U(50, 0x2AAAA).U(49, 0x1555)
	default:
		b.UE(1)
	}
	return b.UE(0, 0).Raw("0 00").SE(quantiser, 0, 0).Raw("1 0").Flag(s.redundant).NAL(0x68)
}

func (s sps) sets() []byte { return append(s.unit(), s.pps(0, 0)...) }

type structure int

const (
	frame structure = iota
	top
	bottom
)

type kind int

const (
	idr kind = iota
	intra
	predicted
	// disposable is a B picture that is no reference.
	disposable
)

type slice struct {
	kind
	structure
	frameNum, order, address, pps, redundancy int
	resets                                    bool
}

func (s sps) slice(p slice) []byte {
	b := new(kit.Bits).UE(p.address, []int{2, 2, 0, 1}[p.kind], p.pps).U(4, p.frameNum%16)
	if s.fields {
		b.Flag(p.structure != frame)
		if p.structure != frame {
			b.Flag(p.structure == bottom)
		}
	}
	if p.kind == idr {
		b.UE(0)
	}
	switch s.orderType {
	case 0:
		b.U(6, p.order&63)
	case 1:
		b.SE(p.order)
	}
	if s.redundant {
		b.UE(p.redundancy)
	}
	b.Raw([]string{"00", "", "0 0", "1 0 0 0"}[p.kind])
	if p.kind == intra || p.kind == predicted {
		b.Flag(p.resets)
		if p.resets {
			b.UE(1, 0, 5, 0)
		}
	}
	return b.Raw("1010 1010").NAL([]byte{0x65, 0x41, 0x41, 0x01}[p.kind])
}

func (s sps) slices(all ...slice) (data []byte) {
	for _, p := range all {
		data = append(data, s.slice(p)...)
	}
	return data
}

func (s sps) stream(all ...slice) []byte { return append(s.sets(), s.slices(all...)...) }

func at(k kind, frameNum, order int) slice { return slice{kind: k, frameNum: frameNum, order: order} }

var (
	delimiter     = kit.Hex("00000001 09 F0")
	recoveryPoint = kit.Hex("00000001 06 06 01 C4 80")
)
