package dev.rowguard

import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import org.jooq.Converter
import org.jooq.TableField
import org.jooq.impl.DSL
import org.jooq.impl.SQLDataType
import org.jooq.impl.TableImpl
import org.jooq.impl.TableRecordImpl

class GaugeRecord : TableRecordImpl<GaugeRecord>(Gauge)

/** Kotlin's `Int::class.java` is the primitive class. */
object Gauge : TableImpl<GaugeRecord>(DSL.name("gauge")) {
    val LEVEL: TableField<GaugeRecord, Int?> = createField(
        DSL.name("level"),
        SQLDataType.VARCHAR,
        this,
        "",
        Converter.ofNullable(String::class.java, Int::class.java, String::toInt, Int::toString),
    )

    override fun getRecordType() = GaugeRecord::class.java
}

class PrimitiveFieldTest :
    FunSpec({
        test("a field that is converted to a primitive class takes a list of boxed values") {
            val rules = Rules.of(Rules.on(Gauge).field(Gauge.LEVEL, ValueRules.oneOf(1, 2)).build())

            listOf(2, 3).map { rules.validate(GaugeRecord().with(Gauge.LEVEL, it)).codes } shouldBe
                listOf(emptyList(), listOf(Codes.NOT_ONE_OF))
        }
    })
