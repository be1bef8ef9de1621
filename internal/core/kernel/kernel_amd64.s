//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Both kernels need a positive multiple of eight seeds. Each has a loop that
// subtracts the ceiling and, for plain lookups, one that does not.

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
