package dev.rowguard

import com.sun.management.ThreadMXBean
import dev.rowguard.fixtures.Tables.CUSTOMER
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe
import java.lang.management.ManagementFactory

class AllocationTest :
    FunSpec({
        val threads = ManagementFactory.getThreadMXBean() as ThreadMXBean

        fun bytesPerCall(call: () -> Any?): Long {
            call()
            val before = threads.currentThreadAllocatedBytes
            repeat(10_000) { call() }
            return (threads.currentThreadAllocatedBytes - before) / 10_000
        }

        val rules = customerRules {
            CUSTOMER.NAME { notBlank() }
            CUSTOMER.EMAIL { email() }
            CUSTOMER.AGE { atMost(150) }
        }

        test("built-in rules allocate nothing for a valid record, unlike for an invalid one") {
            val (valid, invalid) = listOf(30, 200).map { years ->
                customer {
                    email = "ann@example.com"
                    age = years
                }
            }

            listOf(valid, invalid).map { bytesPerCall { rules.validate(it) } > 0 } shouldBe listOf(false, true)
        }
    })
