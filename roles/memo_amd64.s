//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// In all of these BX is the shape, DX a frame and DI its data.

// DIFFER sets in Y3 the pairs in which 32 bytes, from offset at, miss the shape.
#define DIFFER(at) \
	VMOVDQU  (DI)(at*1), Y3               \
	VPAND    shape_mask(BX)(at*1), Y3, Y3 \
	VPCMPEQW shape_want(BX)(at*1), Y3, Y3 \
	VPXOR    shape_same(BX)(at*1), Y3, Y3

// SHAPE keeps the shape's layout in R8, and its first 64 bytes in Y10 to Y13 and a local.
#define SHAPE \
	MOVQ      shape_layout(BX), R8      \
	VMOVDQU   shape_mask(BX), Y10       \
	VMOVDQU   shape_mask+32(BX), Y11    \
	VMOVDQU   shape_want(BX), Y12       \
	VMOVDQU   shape_want+32(BX), Y13    \
	VMOVDQU   shape_same(BX), Y2        \
	VPACKSSWB shape_same+32(BX), Y2, Y2 \
	VPMOVMSKB Y2, R10                   \
	MOVL      R10, same-8(SP)

// EQUAL sets a bit in R10 for each pair of the first 64 bytes that is as the shape wants, in the order of that local.
#define EQUAL \
	VPAND     (DI), Y10, Y2   \
	VPAND     32(DI), Y11, Y3 \
	VPCMPEQW  Y12, Y2, Y2     \
	VPCMPEQW  Y13, Y3, Y3     \
	VPACKSSWB Y3, Y2, Y2      \
	VPMOVMSKB Y2, R10

// MATCH goes to done unless the frame has the shape and the least length, and leaves its length in R9.
// It needs a MATCH_REST.
#define MATCH(least) \
	CMPQ    R8, Frame_Offset(DX)    \
	JNE     done                    \
	MOVWLZX Frame_Capacity(DX), R10 \
	CMPW    R10, shape_capacity(BX) \
	JCS     done                    \
	MOVWLZX Frame_Length(DX), R9    \
	CMPW    R9, least               \
	JCS     done                    \
	MOVWLZX R8, DI                  \
	ADDQ    Frame_Buffer(DX), DI    \
	EQUAL                           \
	CMPL    R10, same-8(SP)         \
	JNE     done                    \
	MOVL    $64, R10                \
	CMPW    R10, shape_length(BX)   \
	JCS     rest                    \
matched:

#define MATCH_REST \
rest:                                \
	DIFFER(R10)                  \
	VPTEST Y3, Y3                \
	JNE    done                  \
	ADDL   $32, R10              \
	CMPW   R10, shape_length(BX) \
	JCS    rest                  \
	JMP    matched

// SEAT finds the seat of the label in entry, in R11, and its page at (R13)(R10*8).
// R13 and R14 are the label view.
#define SEAT(entry) \
	MOVL entry, R10        \
	SHRL $20, R10          \
	LEAQ (R10)(R10*2), R10 \
	MOVL entry, R11        \
	SHRL $7, R11           \
	ANDL $0x1fe0, R11      \
	ADDQ R14, R11          \
	ADDQ (R13)(R10*8), R11

// FRAMES has AX count up to zero over the frames, which end at SI. There are AX of them at SI.
#define FRAMES \
	LEAQ (SI)(AX*8), SI \
	NEGQ AX

// func runAVX2(s *shape, frames []*Frame) int
TEXT ·runAVX2(SB), NOSPLIT, $8-40
	MOVQ s+0(FP), BX
	MOVQ frames_base+8(FP), SI
	MOVQ frames_len+16(FP), AX
	FRAMES
	SHAPE

frame:
	MOVQ (SI)(AX*8), DX
	MATCH(shape_length(BX))
	INCQ AX
	JNE  frame

done:
	VZEROUPPER
	ADDQ frames_len+16(FP), AX
	MOVQ AX, ret+32(FP)
	RET
	MATCH_REST

// func swapAVX2(r *recipe, s *shape, frames []*Frame, labels lfib.LabelView) int
TEXT ·swapAVX2(SB), NOSPLIT, $8-64
	MOVQ    r+0(FP), R15
	MOVQ    s+8(FP), BX
	MOVQ    frames_base+16(FP), SI
	MOVQ    frames_len+24(FP), AX
	MOVQ    labels_view_pages+40(FP), R13
	MOVQ    labels_view_reader+48(FP), R14
	VMOVDQU recipe_ethernet(R15), X0
	VMOVQ   recipe_route(R15), X1
	XORL    CX, CX                        // the bytes of the frames
	FRAMES
	SHAPE
	PCALIGN $64

frame:
	MOVQ (SI)(AX*8), DX
	MATCH(recipe_shortest(R15))
	CMPQ R9, recipe_longest(R15)
	JGT  done

	MOVL   const_ethernetLength(DI), R12
	BSWAPL R12
	CMPB   R12, $1
	JLS    done
	SEAT(R12)
	MOVL   const_pageEditionAt(R13)(R10*8), R10
	CMPL   R10, const_editionAt(R11)
	JNE    done
	MOVQ   const_kindAt(R11), R10
	CMPQ   R10, recipe_kind(R15)
	JNE    done

	IMUL3L  $0x1000, const_outAt(R11), R10
	ANDL    $0xfff, R12
	LEAL    -1(R12)(R10*1), R12
	BSWAPL  R12
	VMOVDQU X0, (DI)
	MOVL    R12, const_ethernetLength(DI)
	VMOVQ   X1, Frame_Dest(DX)

	INCQ (R11)
	ADDQ R9, 8(R11)
	ADDQ R9, CX
	INCQ AX
	JNE  frame

done:
	VZEROUPPER
	ADDQ frames_len+24(FP), AX
	ADDQ AX, recipe_received(R15)
	ADDQ CX, recipe_received+8(R15)
	MOVQ AX, ret+56(FP)
	RET
	MATCH_REST

// func prefetchSeats(frames []*Frame, labels lfib.LabelView)
TEXT ·prefetchSeats(SB), NOSPLIT, $0-40
	MOVQ frames_base+0(FP), SI
	MOVQ frames_len+8(FP), CX
	MOVQ labels_view_pages+24(FP), R13
	MOVQ labels_view_reader+32(FP), R14
	XORL AX, AX

frame:
	MOVQ       (SI)(AX*8), DX
	CMPW       Frame_Length(DX), $const_shortestFrame
	JCS        next
	MOVWLZX    Frame_Offset(DX), DI
	ADDQ       Frame_Buffer(DX), DI
	MOVL       const_ethernetLength(DI), R12
	BSWAPL     R12
	SEAT(R12)
	PREFETCHT0 (R11)

next:
	INCQ AX
	CMPQ AX, CX
	JLT  frame
	RET

// func sieveAVX2(s *shape, frames []*Frame, alike *[longestSort]*Frame) int
TEXT ·sieveAVX2(SB), NOSPLIT, $8-48
	MOVQ    s+0(FP), BX
	MOVQ    frames_base+8(FP), SI
	MOVQ    frames_len+16(FP), CX
	MOVQ    alike+32(FP), R13
	LEAQ    (SI)(CX*8), CX
	MOVQ    SI, R14                 // where the next of the others goes
	MOVWLZX shape_length(BX), R9
	MOVWLZX shape_capacity(BX), R11
	XORL    AX, AX
	SHAPE

frame:
	MOVQ (SI), DX
	MOVQ DX, (R13)(AX*8)
	MOVQ DX, (R14)
	MOVL $1, R15                 // stays 1 unless it matches
	CMPW Frame_Capacity(DX), R11
	JCS  sorted

	// R10 gathers the differences.
	MOVWLZX R8, DI
	ADDQ    Frame_Buffer(DX), DI
	EQUAL
	XORL    same-8(SP), R10
	MOVL    $64, R12
	JMP     further

vector:
	DIFFER(R12)
	VPMOVMSKB Y3, R15
	ORL       R15, R10
	ADDL      $32, R12

further:
	CMPL  R12, R9
	JCS   vector
	MOVQ  Frame_Offset(DX), R12
	XORQ  R8, R12
	ORQ   R12, R10
	CMPW  Frame_Length(DX), R9
	SBBL  R12, R12
	XORL  R15, R15
	ORQ   R12, R10
	SETNE R15

sorted:
	LEAQ 1(AX), AX
	SUBQ R15, AX
	LEAQ (R14)(R15*8), R14
	ADDQ $8, SI
	CMPQ SI, CX
	JCS  frame

	VZEROUPPER
	MOVQ AX, ret+40(FP)
	RET

// func writeAVX2(frames []*Frame, jobs *job)
TEXT ·writeAVX2(SB), NOSPLIT, $0-32
	MOVQ  frames_base+0(FP), SI
	MOVQ  frames_len+8(FP), CX
	MOVQ  jobs+24(FP), R13
	LEAQ  (SI)(CX*8), CX
	MOVL  $1, AX
	VMOVQ AX, X5
	VPXOR Y14, Y14, Y14

frame:
	MOVQ    (SI), DX
	MOVQ    job_recipe(R13), R15
	MOVQ    job_start(R13), DI
	MOVWLZX Frame_Length(DX), R9
	VPINSRQ $1, R9, X5, X3 // one packet and its bytes
	MOVQ    job_counter(R13), AX
	VPADDQ  (AX), X3, X4
	VMOVDQU X4, (AX)
	VPADDQ  recipe_received(R15), X3, X4
	VMOVDQU X4, recipe_received(R15)
	MOVQ    job_ended(R13), AX
	TESTQ   AX, AX
	JEQ     patch
	VPADDQ  (AX), X3, X4
	VMOVDQU X4, (AX)

patch:
	MOVQ job_word(R13), AX
	MOVL job_value(R13), BX
	MOVL BX, (AX)
	MOVQ recipe_firstBlock(R15), AX
	CMPQ AX, $const_maxPushed
	JCC  ethernet

	MOVL         job_stamp(R13), BX
	BSWAPL       BX
	VMOVD        BX, X6
	VPBROADCASTD X6, Y6
	MOVQ         recipe_head(R15), BX
	ADDQ         DI, BX

block:
	VPAND   recipe_stamped(R15)(AX*1), Y6, Y4
	VPOR    recipe_fixed(R15)(AX*1), Y4, Y4
	VMOVDQU Y4, -const_maxPushed(BX)(AX*1)
	ADDQ    $const_blockBytes, AX
	CMPQ    AX, $const_maxPushed
	JCS     block

	MOVQ recipe_copyCount(R15), AX

copy:
	DECQ    AX
	JMI     ethernet
	MOVWLZX recipe_copies+copied_from(R15)(AX*8), BX
	MOVWLZX recipe_copies+copied_to(R15)(AX*8), R8
	MOVL    (DI)(BX*1), BX
	ANDL    recipe_copies+copied_bits(R15)(AX*8), BX
	ORL     BX, (DI)(R8*1)
	JMP     copy

ethernet:
	MOVQ recipe_ethernet(R15), AX
	MOVQ recipe_ethernet+6(R15), BX
	MOVQ AX, (DI)
	MOVQ BX, 6(DI)
	MOVL job_length(R13), R8
	CMPL R8, $const_shortestFrame
	JCC  place
	VMOVDQU Y14, (DI)(R8*1)
	VMOVDQU X14, 32(DI)(R8*1)
	MOVL    $const_shortestFrame, R8

place:
	MOVL R8, Frame_Total(DX)
	MOVW R8, Frame_Length(DX)
	SUBQ R9, R8
	ADDQ R8, recipe_growth(R15)
	MOVQ recipe_shift(R15), AX
	ADDW AX, Frame_Offset(DX)
	MOVQ recipe_route(R15), AX
	MOVQ AX, Frame_Dest(DX)

	ADDQ $job__size, R13
	ADDQ $8, SI
	CMPQ SI, CX
	JCS  frame

	VZEROUPPER
	RET
