package dev.rowguard.jooq.dialect

import dev.rowguard.fixtures.Engine.MARIADB
import dev.rowguard.fixtures.Engine.MYSQL
import dev.rowguard.fixtures.Engine.POSTGRES
import dev.rowguard.fixtures.Tables.CUSTOMER
import dev.rowguard.jooq.support.customer
import dev.rowguard.jooq.support.refusal
import dev.rowguard.jooq.support.summary
import dev.rowguard.jooq.support.workbench
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

class TenantsTest :
    FunSpec({
        val strict = workbench()
        val lenient = workbench()

        // SQLite has no schemas, and each H2 fixture is a database of its own.
        test(
            "each schema that a mapping leads to is judged by its own constraints",
        ).config(enabled = on(POSTGRES, MARIADB)) {
            lenient.database.execute("alter table customer drop constraint customer_age")
            val first = strict.guarded()
            val second = first.configuration().derive(lenient.configuration().settings()).dsl()

            refusal { first.customer { age = 17 }.store() }.summary shouldBe listOf("customer.age CHECK_VIOLATED")
            second.customer { age = 17 }.store()
            refusal { first.customer { age = 17 }.store() }

            listOf(strict, lenient).map { it.count(CUSTOMER) } shouldBe listOf(0, 1)
        }

        test("each such schema is judged by its own unique keys").config(enabled = on(MARIADB, MYSQL)) {
            lenient.database.execute("alter table customer drop index customer_email")
            val first = strict.guarded()
            val second = first.configuration().derive(lenient.configuration().settings()).dsl()

            listOf(first, second, second).forEach { it.customer { email = "a" }.store() }
            refusal { first.customer { email = "a" }.store() }.summary shouldBe listOf("customer.email NOT_UNIQUE")
        }
    })
