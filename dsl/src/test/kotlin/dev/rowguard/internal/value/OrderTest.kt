package dev.rowguard.internal.value

import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.math.BigDecimal
import java.time.Clock
import java.time.Year
import java.time.YearMonth
import java.time.ZoneOffset
import java.time.ZonedDateTime
import java.time.temporal.ChronoUnit

class OrderTest :
    FunSpec({
        val now = ZonedDateTime.of(2024, 12, 31, 22, 0, 0, 0, ZoneOffset.ofHours(-5))
        val clock = Clock.fixed(now.toInstant(), now.zone)

        mapOf(
            now.toLocalDate() to ChronoUnit.DAYS,
            now.toLocalDateTime() to ChronoUnit.NANOS,
            now.toLocalTime() to ChronoUnit.NANOS,
            now.toOffsetDateTime().toOffsetTime().withOffsetSameInstant(ZoneOffset.ofHours(-7)) to ChronoUnit.NANOS,
            YearMonth.from(now) to ChronoUnit.MONTHS,
            Year.from(now) to ChronoUnit.YEARS,
            now.toInstant() to ChronoUnit.NANOS,
            now.withZoneSameInstant(ZoneOffset.UTC) to ChronoUnit.NANOS,
        ).forEach { (moment, unit) ->
            test("a ${moment.javaClass.simpleName} is past, present or future by the clock's zone") {
                (-1L..1L).map { Integer.signum(Order.compareToNow(moment.plus(it, unit), clock)) } shouldBe
                    listOf(-1, 0, 1)
            }
        }
        test("values are the same whatever their spelling") {
            val utc = now.withZoneSameInstant(ZoneOffset.UTC)
            listOf(
                now to utc,
                now.toOffsetDateTime() to utc.toOffsetDateTime(),
                0f to -0f,
                BigDecimal("1.0") to BigDecimal.ONE,
                byteArrayOf(1) to byteArrayOf(1),
            ).filterNot { (a, b) -> Order.same(a, b) && Order.among(listOf(a)).test(b) } shouldBe emptyList()
        }
        test("different values, types and null are not the same") {
            listOf(now to now.plusNanos(1), BigDecimal.ONE to 1.0, BigDecimal.ONE to null, null to 1.0)
                .filter { (a, b) -> Order.same(a, b) } shouldBe emptyList()
        }
    })
