package dev.rowguard.testing

import dev.rowguard.ValidationResult
import io.kotest.matchers.Matcher
import io.kotest.matchers.MatcherResult
import io.kotest.matchers.should
import org.jooq.Field

/** Matches a result that has no failures. It may have warnings. */
public fun beValid(): Matcher<ValidationResult> = matcher("to be valid") { ValidationAssertions.assertValid(it) }

/** Matches a result that has these among its failures. */
public fun failIncluding(vararg expected: ExpectedFailure): Matcher<ValidationResult> =
    matcher("to fail including ${expected.asList()}") { ValidationAssertions.assertFailsIncluding(it, *expected) }

/** Matches a result that has just these failures, in any order. */
public fun failOnly(vararg expected: ExpectedFailure): Matcher<ValidationResult> =
    matcher("to fail only with ${expected.asList()}") { ValidationAssertions.assertFailsOnly(it, *expected) }

/** Matches a result that has just these warnings, in any order. */
public fun warnOnly(vararg expected: ExpectedFailure): Matcher<ValidationResult> =
    matcher("to warn only with ${expected.asList()}") { ValidationAssertions.assertWarnsOnly(it, *expected) }

/** Asserts that there are no failures. */
public fun ValidationResult.shouldBeValid(): Unit = this should beValid()

/** Asserts that the one failure is this field's, with this code. */
public infix fun ValidationResult.shouldFailOnly(expected: Pair<Field<*>, String>): Unit =
    shouldFailOnly(listOf(expected))

/** Asserts that these fields and codes are all the failures, in any order. */
public infix fun ValidationResult.shouldFailOnly(expected: Collection<Pair<Field<*>, String>>): Unit =
    this should failOnly(*expected.map { (field, code) -> ValidationAssertions.failure(code, field) }.toTypedArray())

private fun matcher(expectation: String, assertion: (ValidationResult) -> Unit): Matcher<ValidationResult> =
    Matcher { result ->
        val mismatch =
            try {
                assertion(result)
                null
            } catch (error: AssertionError) {
                error.message
            }
        MatcherResult(mismatch == null, {
            mismatch.orEmpty()
        }, { "Expected the result not $expectation, but it was: $result" })
    }
