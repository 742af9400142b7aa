package dev.rowguard.manual

import dev.rowguard.Codes
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldNotBeEmpty
import java.io.File

/** Holds the docs to the code: an example may stand in them only if the build runs it. */
class ManualTest :
    FunSpec({
        val root = File("../..")
        val pages = root.resolve("docs").listFiles().orEmpty().toList() + root.resolve("README.md")

        fun squeeze(text: String) = text.filterNot(Char::isWhitespace)

        for ((language, extension) in listOf("java" to "java", "kotlin" to "kt", "properties" to "properties")) {
            test("each $language example stands in a sample") {
                val sources =
                    root
                        .resolve("samples")
                        .walk()
                        .onEnter { it.name != "target" }
                        .filter { it.extension == extension }
                        .map { squeeze(it.readText()) }
                        .toList()
                val fence = Regex("```$language\n(.*?)```", RegexOption.DOT_MATCHES_ALL)
                val examples = pages.flatMap { page -> fence.findAll(page.readText()).map { it.groupValues[1] } }

                examples.shouldNotBeEmpty()
                examples.filter { example -> sources.none { squeeze(example) in it } }.shouldBeEmpty()
            }
        }

        test("each code is documented") {
            val reference = root.resolve("docs/rules.md").readText()

            Codes::class.java.fields.filter { "`${it.name}`" !in reference }.shouldBeEmpty()
        }

        test("each link to a section finds its heading") {
            fun anchorsOf(page: File) = page.readLines().filter { it.startsWith("#") }.map { heading ->
                heading.lowercase().replace(Regex("[^a-z0-9 -]"), "").trim().replace(' ', '-')
            }

            val link = Regex("""]\((?!https?:)([^)#]*)#([^)]+)""")
            val links = pages.flatMap { page ->
                link.findAll(page.readText()).map { it.destructured }
                    .map { (file, anchor) -> (if (file == "") page else page.resolveSibling(file)) to anchor }
            }

            links.shouldNotBeEmpty()
            links.filterNot { (page, anchor) -> anchor in anchorsOf(page) }.shouldBeEmpty()
        }

        test("each link leads to a file") {
            val link = Regex("""]\((?!https?:)([^)#]+)""")
            val targets = pages.flatMap { page ->
                link.findAll(page.readText()).map { page.resolveSibling(it.groupValues[1]) }
            }

            targets.shouldNotBeEmpty()
            targets.filterNot(File::exists).shouldBeEmpty()
        }
    })
