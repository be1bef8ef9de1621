//go:build !purego

#include "textflag.h"

// go-jump spends much of its time on the mispredicted branch that ends its loop.
// This code first takes a fixed number of steps with no test, remembering the last
// bucket below n, and only then tests after each step.
//
// It agrees with go-jump on every input. From bucket b, go-jump goes to
//
//	int64(float64(b+1) * q), where q = 2^31 / float64(draw)
//
// and here the next bucket is floor(fma(b, q, q)), with b kept as a float64.
//
//   - q is the same division of the same numbers: the draw is 1 to 2^31.
//   - While b < n < 2^31, both b and b+1 are exact as float64s. A fused
//     multiply-add rounds the exact b*q + q once, and a multiply rounds the exact
//     (b+1)*q once. Those are one real number, so the results have the same bits,
//     however close to an integer they lie. fma(b+1, q, 1) would not do, as it
//     rounds another number.
//   - The result is positive and below 2^63, so floor and int64 agree.
//   - q is at least 1, so b never falls. Once it has reached n, further steps
//     cannot change the last bucket below n. Each multiplies b+1 by little more
//     than 2^31 at most, so 32 of them stay finite.

// STEP makes one jump. AX is the generator's state and BX its multiplier. X0 is
// the bucket, X1 is 2^31, X2 is n, X5 is the last bucket below n, and X6 is zero.
#define STEP \
	IMULQ       BX, AX         \
	INCQ        AX             \
	MOVQ        AX, DX         \
	SHRQ        $33, DX        \
	INCQ        DX             \ // the draw
	VCVTSI2SDQ  DX, X6, X3     \
	VDIVSD      X3, X1, X3     \ // q
	VCMPSD      $1, X2, X0, X4 \ // if b < n
	VBLENDVPD   X4, X0, X5, X5 \ // then last = b
	VFMADD213SD X3, X3, X0     \ // b = b*q + q
	VROUNDPD    $9, X0, X0       // rounded down

// func classicBlind(h uint64, n, steps int32) int32
TEXT ·classicBlind(SB), NOSPLIT, $0-20
	MOVQ       h+0(FP), AX
	MOVL       n+8(FP), DX
	MOVL       steps+12(FP), CX
	MOVQ       $2862933555777941757, BX
	VXORPD     X0, X0, X0
	VXORPD     X5, X5, X5
	VXORPD     X6, X6, X6
	MOVQ       $0x41e0000000000000, DI // 2^31: before Go 1.26, VMOVSD takes no constant
	VMOVQ      DI, X1
	VCVTSI2SDL DX, X6, X2

	PCALIGN $32
blind:
	STEP
	DECL     CX
	JNZ      blind
	VUCOMISD X2, X0
	JAE      done

tested:
	STEP
	VUCOMISD X2, X0
	JB       tested

done:
	VCVTTSD2SI X5, AX
	MOVL       AX, ret+16(FP)
	RET
