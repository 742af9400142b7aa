package example

import dev.rowguard.ValidationException
import dev.rowguard.jooq.RowGuard
import dev.rowguard.jooq.kotlin.unitOfWork
import dev.rowguard.kotlin.rules
import example.db.tables.records.CustomerRecord
import example.db.tables.references.CUSTOMER
import org.jooq.impl.DSL

private val guard = RowGuard.of(
    rules {
        on(CUSTOMER) {
            CUSTOMER.NAME { notBlank() }
            CUSTOMER.AGE { atLeast(18) message "must be {min} or older" }
        }
    },
)

fun main() {
    DSL.using("jdbc:h2:mem:;INIT=runscript from 'classpath:schema.sql'").use { db ->
        val customers = listOf(CustomerRecord(name = " ", age = 36), CustomerRecord(name = "Bob", age = 17))
        val storeAll = { guard.unitOfWork(db) { customers.forEach { store(it) } } }

        val thrown = runCatching(storeAll).exceptionOrNull()
        check(thrown is ValidationException) { "Expected a ValidationException, but found $thrown" }
        val descriptions = thrown.validationResult.failures.map { it.description }
        check(descriptions == listOf("must not be blank", "must be 18 or older")) { descriptions }

        customers[0].name = "Ada"
        customers[1].age = 18
        storeAll()
        check(db.fetchCount(CUSTOMER) == 2) { db.fetch(CUSTOMER) }
    }
    println("Rowguard works in Kotlin ${KotlinVersion.CURRENT}")
}
