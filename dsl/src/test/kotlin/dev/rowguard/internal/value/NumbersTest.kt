package dev.rowguard.internal.value

import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.math.BigDecimal
import java.math.BigInteger
import java.math.RoundingMode
import kotlin.random.Random

class NumbersTest :
    FunSpec({
        val random = Random(1)
        fun decimal(bound: Long) = BigDecimal.valueOf(random.nextLong(-bound, bound), random.nextInt(-4, 7))
        val numbers = List(2000) { decimal(if (it % 2 == 0) 12 else 2000) }

        test("rounding agrees with BigDecimal's") {
            numbers.flatMap { number -> (-2..4).map { number to it } }.filter { (number, scale) ->
                Numbers.round(number, scale).compareTo(number.setScale(scale, RoundingMode.HALF_UP)) != 0
            } shouldBe emptyList()
        }
        test("being a multiple agrees with the remainder") {
            val steps = List(20) { decimal(30).abs() }.filter { it.signum() > 0 }
            numbers.flatMap { number -> steps.map { number to it } }.filter { (number, step) ->
                Numbers.isMultiple(number, step) != (number.remainder(step).signum() == 0)
            } shouldBe emptyList()
        }
        test("digits are counted as they are written") {
            numbers.filter { number ->
                val text = number.abs().toPlainString()
                val integer = text.substringBefore('.').trimStart('0').length
                val fraction = text.substringAfter('.', "").trimEnd('0').length
                (0..3).any { i ->
                    (0..3).any { f -> Numbers.hasDigits(number, i, f) != (integer <= i && fraction <= f) }
                }
            } shouldBe emptyList()
        }
        test("every kind of number becomes the decimal that it prints as") {
            val kinds = listOf<Number>(1.toByte(), 2.toShort(), 3, Long.MAX_VALUE, 0.1f, 0.1, BigInteger.TEN)
            kinds.map { Numbers.decimal(it).toString() } shouldBe kinds.map { it.toString() }
        }
    })
