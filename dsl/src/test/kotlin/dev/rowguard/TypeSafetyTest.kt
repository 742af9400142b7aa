package dev.rowguard

import io.kotest.core.spec.style.FunSpec
import io.kotest.engine.spec.tempdir
import io.kotest.matchers.shouldBe
import org.jetbrains.kotlin.cli.jvm.K2JVMCompiler
import java.io.ByteArrayOutputStream
import java.io.File
import java.io.PrintStream
import javax.tools.ToolProvider

private typealias Compiler = (source: File, log: PrintStream) -> Unit

/** Each compiler runs once, on one statement a line, so that the lines with errors tell what it refused. */
class TypeSafetyTest :
    FunSpec({
        val classPath = System.getProperty("java.class.path")

        fun refused(name: String, head: String, lines: List<String>, compile: Compiler): List<String> {
            val source = File(tempdir(), name).apply { writeText(lines.joinToString("\n", "$head\n", "\n}")) }
            val log = ByteArrayOutputStream()
            PrintStream(log).use { compile(source, it) }
            return Regex("$name:(\\d+):(?:\\d+:)? error").findAll(log.toString())
                .map { lines.getOrElse(it.groupValues[1].toInt() - 2) { _ -> log.toString() } }.distinct().toList()
        }

        test("javac refuses a field of another table and a rule for another type, and takes their controls") {
            val wrongByControl = mapOf(
                "field(CUSTOMER.NAME, notBlank())" to "field(ROOM.NAME, notBlank())",
                "field(CUSTOMER.AGE, positive())" to "field(CUSTOMER.AGE, notBlank())",
                "field(CUSTOMER.AGE, atLeast(1))" to "field(CUSTOMER.AGE, atLeast(\"1\"))",
                "field(CUSTOMER.NAME, required())" to "field(CUSTOMER.NAME, positive())",
                "unique(CUSTOMER.ID, CUSTOMER.NAME)" to "unique(CUSTOMER.ID, ROOM.NAME)",
                "rule((r, f) -> f.add(CUSTOMER.ID, \"A\", \"a\"))" to "rule((r, f) -> f.add(ROOM.ID, \"A\", \"a\"))",
            )
            fun statement(call: String) = "{ dev.rowguard.Rules.on(CUSTOMER).$call; }"
            val head =
                "import static dev.rowguard.ValueRules.*; import static dev.rowguard.fixtures.Tables.*; class Use {"
            val lines = (wrongByControl.keys + wrongByControl.values).map(::statement)
            refused("Use.java", head, lines) { source, log ->
                ToolProvider.getSystemJavaCompiler()
                    .run(null, log, log, "-proc:none", "-cp", classPath, "-d", source.parent, source.path)
            } shouldBe wrongByControl.values.map(::statement)
        }

        mapOf("Java" to "Tables", "Kotlin" to "kotlin.tables.references").forEach { (generator, tables) ->
            test("kotlinc refuses the same with the $generator generator's tables, and takes their controls") {
                val wrongByControl = mapOf(
                    "CUSTOMER.NAME { notBlank() }" to "ROOM.NAME { notBlank() }",
                    "CUSTOMER.AGE { positive() }" to "CUSTOMER.AGE { notBlank() }",
                    "CUSTOMER.AGE { atLeast(1) }" to "CUSTOMER.AGE { atLeast(\"1\") }",
                    "CUSTOMER.AGE { oneOf(1) }" to "CUSTOMER.AGE { oneOf(\"1\") }",
                    "CUSTOMER.NAME { required() }" to "CUSTOMER.NAME { positive() }",
                    "immutable(CUSTOMER.NAME)" to "immutable(ROOM.NAME)",
                    "onUpdate { immutable(CUSTOMER.ID) }" to "CUSTOMER.NAME { immutable(CUSTOMER.ID) }",
                    "noOverlap(CUSTOMER.ID, CUSTOMER.AGE)" to "noOverlap(CUSTOMER.ID, CUSTOMER.NAME)",
                )
                fun statement(call: String) = "rules { on(CUSTOMER) { $call } }"
                val head = listOf("kotlin.rules", "fixtures.$tables.CUSTOMER", "fixtures.$tables.ROOM")
                    .joinToString("", postfix = "fun use() {") { "import dev.rowguard.$it; " }
                val lines = (wrongByControl.keys + wrongByControl.values).map(::statement)
                refused("Use.kt", head, lines) { source, log ->
                    val options = arrayOf("-no-stdlib", "-jvm-target", "17", "-cp", classPath)
                    K2JVMCompiler().exec(log, *options, "-d", source.parent, source.path)
                } shouldBe wrongByControl.values.map(::statement)
            }
        }
    })
