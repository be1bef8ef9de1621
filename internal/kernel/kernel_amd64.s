//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Every function needs a positive multiple of eight seeds. The two for Best each
// have a loop that subtracts the ceiling and, for plain lookups, one that does
// not.

// SCORE8 leaves the scores of eight seeds in r. Z0 is the key and Z1 the
// multiplier. The multiply overwrites its own input because some Intel cores
// wait for the old value of VPMULLQ's destination.
#define SCORE8(offset, r) \
	VPXORQ  offset(SI), Z0, r \
	VPMULLQ Z1, r, r

// func bestAVX512(seeds []uint64, key, ceiling uint64) uint64
TEXT ·bestAVX512(SB), NOSPLIT, $0-48
	MOVQ         seeds_base+0(FP), SI
	MOVQ         seeds_len+8(FP), CX
	MOVQ         key+24(FP), AX
	MOVQ         ceiling+32(FP), DX
	MOVQ         $const_Multiplier, BX
	VPBROADCASTQ AX, Z0
	VPBROADCASTQ BX, Z1
	VPBROADCASTQ DX, Z2

	// Start both maxima from the first eight seeds. Go on after them if that
	// leaves a multiple of sixteen, and score them again if not.
	SCORE8(0, Z3)
	VPSUBQ    Z2, Z3, Z3
	VMOVDQA64 Z3, Z4
	LEAQ      (SI)(CX*8), DI
	ANDQ      $8, CX
	LEAQ      (SI)(CX*8), SI
	CMPQ      SI, DI
	JAE       reduce
	TESTQ     DX, DX
	JNZ       below

	PCALIGN $32
all:
	SCORE8(0, Z5)
	SCORE8(64, Z6)
	VPMAXUQ Z5, Z3, Z3
	VPMAXUQ Z6, Z4, Z4
	ADDQ    $128, SI
	CMPQ    SI, DI
	JB      all
	JMP     reduce

below:
	SCORE8(0, Z5)
	SCORE8(64, Z6)
	VPSUBQ  Z2, Z5, Z5
	VPSUBQ  Z2, Z6, Z6
	VPMAXUQ Z5, Z3, Z3
	VPMAXUQ Z6, Z4, Z4
	ADDQ    $128, SI
	CMPQ    SI, DI
	JB      below

reduce:
	VPMAXUQ    Z4, Z3, Z3
	VSHUFI64X2 $0x4e, Z3, Z3, Z4
	VPMAXUQ    Z4, Z3, Z3
	VSHUFI64X2 $0xb1, Z3, Z3, Z4
	VPMAXUQ    Z4, Z3, Z3
	VPSHUFD    $0x4e, Z3, Z4
	VPMAXUQ    Z4, Z3, Z3
	VMOVQ      X3, AX
	ADDQ       DX, AX
	MOVQ       AX, ret+40(FP)
	VZEROUPPER
	RET

// SCORE4 leaves the scores of four seeds in r. AVX2 has no 64-bit multiply, so
// it adds the two cross products, taken in 32-bit lanes, to the top half of the
// product of the low halves. Y0 is the key, Y1 the multiplier, Y2 the multiplier
// with its halves exchanged, and Y3 a mask of the top halves.
#define SCORE4(offset, r, t, u) \
	VPXOR    offset(SI), Y0, r \
	VPMULLD  Y2, r, t          \
	VPMULUDQ Y1, r, r          \
	VPSLLQ   $32, t, u         \
	VPAND    Y3, t, t          \
	VPADDD   u, r, r           \
	VPADDD   t, r, r

// MAX4 raises best to r, comparing as signed.
#define MAX4(r, best, t) \
	VPCMPGTQ  best, r, t \
	VBLENDVPD t, r, best, best

// func bestAVX2(seeds []uint64, key, ceiling uint64) uint64
TEXT ·bestAVX2(SB), NOSPLIT, $0-48
	MOVQ seeds_base+0(FP), SI
	MOVQ seeds_len+8(FP), CX
	MOVQ key+24(FP), AX
	MOVQ ceiling+32(FP), DX
	LEAQ (SI)(CX*8), DI

	// The multiplier is odd, so flipping the key's top bit flips every score's,
	// which turns the signed comparison into an unsigned one.
	BTCQ         $63, AX
	MOVQ         $const_Multiplier, BX
	VMOVQ        AX, X0
	VMOVQ        BX, X1
	VMOVQ        DX, X4
	VPBROADCASTQ X0, Y0
	VPBROADCASTQ X1, Y1
	VPBROADCASTQ X4, Y4
	VPSHUFD      $0xb1, Y1, Y2
	VPCMPEQD     Y3, Y3, Y3
	VPSLLQ       $63, Y3, Y5
	VPSLLQ       $32, Y3, Y3
	VMOVDQA      Y5, Y6
	TESTQ        DX, DX
	JNZ          below

	PCALIGN $32
all:
	SCORE4(0, Y7, Y8, Y9)
	SCORE4(32, Y10, Y11, Y12)
	MAX4(Y7, Y5, Y8)
	MAX4(Y10, Y6, Y11)
	ADDQ $64, SI
	CMPQ SI, DI
	JB   all
	JMP  reduce

below:
	SCORE4(0, Y7, Y8, Y9)
	SCORE4(32, Y10, Y11, Y12)
	VPSUBQ Y4, Y7, Y7
	VPSUBQ Y4, Y10, Y10
	MAX4(Y7, Y5, Y8)
	MAX4(Y10, Y6, Y11)
	ADDQ   $64, SI
	CMPQ   SI, DI
	JB     below

reduce:
	MAX4(Y6, Y5, Y8)
	VEXTRACTI128 $1, Y5, X6
	MAX4(X6, X5, X8)
	VPSHUFD      $0x4e, X5, X6
	MAX4(X6, X5, X8)
	VMOVQ        X5, AX
	BTCQ         $63, AX
	ADDQ         DX, AX
	MOVQ         AX, ret+40(FP)
	VZEROUPPER
	RET

// MARK8 compares the eight gaps in Y5 with their weights times the reach in Y2,
// stores the bits at DI, and moves on. It leaves the flags of the count in CX.
#define MARK8 \
	VMULPS    (DX), Y2, Y6   \
	VCMPPS    $2, Y6, Y5, Y5 \ // less or equal
	VMOVMSKPS Y5, AX         \
	MOVB      AX, (DI)       \
	ADDQ      $64, SI        \
	ADDQ      $32, DX        \
	INCQ      DI             \
	SUBQ      $8, CX

// func markAVX512(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32)
TEXT ·markAVX512(SB), NOSPLIT, $0-68
	MOVQ         marks+0(FP), DI
	MOVQ         seeds_base+8(FP), SI
	MOVQ         seeds_len+16(FP), CX
	MOVQ         weights_base+32(FP), DX
	MOVQ         $const_Multiplier, BX
	VPBROADCASTQ key+56(FP), Z0
	VPBROADCASTQ BX, Z1
	VBROADCASTSS reach+64(FP), Y2

	PCALIGN $32
eight:
	SCORE8(0, Z5)
	VPTERNLOGQ $0x55, Z5, Z5, Z5 // complement
	VPSRLQ     $const_GapShift, Z5, Z5
	VCVTQQ2PS  Z5, Y5
	MARK8
	JNZ        eight
	VZEROUPPER
	RET

// GAPS_SETUP prepares Y1, Y3 and Y4 for GAPS8.
#define GAPS_SETUP \
	MOVQ         $const_Multiplier, BX \
	VMOVQ        BX, X1                \
	VPBROADCASTD X1, Y3                \ // the multiplier's low half
	VPSRLQ       $32, X1, X1           \
	VPBROADCASTD X1, Y1                \ // its high half
	VPCMPEQD     Y4, Y4, Y4            // all ones

// GAPS8 leaves the gaps of the eight seeds at SI in Y5, as floats. Y0 is the key. Only
// the top half of a score is needed, so eight fit in one register. They stand in the
// order 0 1 4 5 2 3 6 7 until VPERMQ.
#define GAPS8 \
	VPXOR     (SI), Y0, Y5                 \
	VPXOR     32(SI), Y0, Y6               \
	VSHUFPS   $0x88, Y6, Y5, Y7            \ // the low halves
	VSHUFPS   $0xdd, Y6, Y5, Y8            \ // the high halves
	VPMULLD   Y1, Y7, Y7                   \
	VPMULLD   Y3, Y8, Y8                   \
	VPMULUDQ  Y3, Y5, Y5                   \
	VPMULUDQ  Y3, Y6, Y6                   \
	VSHUFPS   $0xdd, Y6, Y5, Y5            \ // the carries from low times low
	VPADDD    Y7, Y8, Y7                   \
	VPADDD    Y7, Y5, Y5                   \
	VPERMQ    $0xd8, Y5, Y5                \
	VPXOR     Y4, Y5, Y5                   \
	VPSRLD    $(const_GapShift-32), Y5, Y5 \
	VCVTDQ2PS Y5, Y5

// func markAVX2(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32)
TEXT ·markAVX2(SB), NOSPLIT, $0-68
	MOVQ         marks+0(FP), DI
	MOVQ         seeds_base+8(FP), SI
	MOVQ         seeds_len+16(FP), CX
	MOVQ         weights_base+32(FP), DX
	VPBROADCASTQ key+56(FP), Y0
	VBROADCASTSS reach+64(FP), Y2
	GAPS_SETUP

	PCALIGN $32
eight:
	GAPS8
	MARK8
	JNZ eight
	VZEROUPPER
	RET

DATA estimateConstants<>+0(SB)/8, $0x0706050403020100 // the first indexes
DATA estimateConstants<>+8(SB)/4, $const_Lanes
DATA estimateConstants<>+12(SB)/4, $(const_MaxEstimated-1)
DATA estimateConstants<>+16(SB)/4, $4294967296.0
DATA estimateConstants<>+20(SB)/4, $3.0
GLOBL estimateConstants<>(SB), RODATA|NOPTR, $24

// MERGE joins the lowest estimates in X5, and the second lowest in X6, with those in
// X14 and X15.
#define MERGE \
	VPMINUD X6, X15, X15 \
	VPMAXUD X5, X14, X6  \
	VPMINUD X6, X15, X15 \
	VPMINUD X5, X14, X14

// func lowestTwoAVX2(seeds []uint64, scales []float32, key uint64) (lowest, second uint32)
TEXT ·lowestTwoAVX2(SB), NOSPLIT, $0-64
	MOVQ         seeds_base+0(FP), SI
	MOVQ         seeds_len+8(FP), CX
	MOVQ         scales_base+24(FP), DX
	VPBROADCASTQ key+48(FP), Y0
	GAPS_SETUP
	VPMOVZXBD    estimateConstants<>+0(SB), Y9
	VPBROADCASTD estimateConstants<>+8(SB), Y10
	VPBROADCASTD estimateConstants<>+12(SB), Y11
	VBROADCASTSS estimateConstants<>+16(SB), Y12
	VBROADCASTSS estimateConstants<>+20(SB), Y13
	VMOVDQA      Y4, Y14 // each lane's lowest
	VMOVDQA      Y4, Y15 // and its second lowest

	PCALIGN $32
eight:
	GAPS8
	VSUBPS  Y5, Y12, Y6
	VDIVPS  Y6, Y5, Y5  // z
	VMULPS  Y5, Y5, Y6
	VMULPS  (DX), Y5, Y5
	VADDPS  Y13, Y6, Y6
	VMULPS  Y6, Y5, Y5
	VPANDN  Y5, Y11, Y5
	VPOR    Y9, Y5, Y5
	VPMAXUD Y5, Y14, Y6
	VPMINUD Y5, Y14, Y14
	VPMINUD Y6, Y15, Y15
	VPADDD  Y10, Y9, Y9
	ADDQ    $64, SI
	ADDQ    $32, DX
	SUBQ    $8, CX
	JNZ     eight

	VEXTRACTI128 $1, Y14, X5
	VEXTRACTI128 $1, Y15, X6
	MERGE
	VPSHUFD      $0x4e, X14, X5
	VPSHUFD      $0x4e, X15, X6
	MERGE
	VPSHUFD      $0xb1, X14, X5
	VPSHUFD      $0xb1, X15, X6
	MERGE
	VMOVD        X14, AX
	VMOVD        X15, BX
	MOVL         AX, lowest+56(FP)
	MOVL         BX, second+60(FP)
	VZEROUPPER
	RET
