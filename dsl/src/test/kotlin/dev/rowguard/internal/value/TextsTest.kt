package dev.rowguard.internal.value

import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.shouldBe

class TextsTest :
    FunSpec({
        val edges = listOf(0, 0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xd800, 0xdfff, 0xe000, 0xffff, 0x10000)
        val texts = edges.map { "a${Character.toString(it)}b" }

        test("bytes are counted as Java's UTF-8 encoder writes them") {
            texts.map { Texts.utf8Length(it, it.length) } shouldBe texts.map { it.toByteArray().size.toLong() }
        }
        test("a text is malformed if it has half a surrogate pair") {
            edges.filterIndexed { i, _ -> Texts.isMalformed(texts[i]) } shouldBe listOf(0xd800, 0xdfff)
        }
        test("folding drops case, accents and trailing spaces, and nothing else") {
            listOf("É b ", "e B", "eb").map(Texts::fold) shouldBe listOf("e b", "e b", "eb")
        }
    })
