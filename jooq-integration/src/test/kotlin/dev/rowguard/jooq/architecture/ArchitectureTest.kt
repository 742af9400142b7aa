package dev.rowguard.jooq.architecture

import com.tngtech.archunit.base.DescribedPredicate.describe
import com.tngtech.archunit.core.domain.JavaClass
import com.tngtech.archunit.core.domain.JavaModifier
import com.tngtech.archunit.core.domain.properties.HasModifiers
import com.tngtech.archunit.core.importer.ClassFileImporter
import com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses
import com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices
import dev.rowguard.Rules
import dev.rowguard.ValueRules
import dev.rowguard.jooq.RowGuard
import io.kotest.core.spec.style.FunSpec
import io.kotest.matchers.collections.shouldBeEmpty
import io.kotest.matchers.collections.shouldContain
import io.kotest.matchers.collections.shouldNotBeEmpty
import io.kotest.matchers.shouldBe
import org.jooq.Record
import org.jooq.SQLDialect
import org.jooq.impl.DSL
import java.lang.reflect.Modifier
import java.sql.Connection

class ArchitectureTest :
    FunSpec({
        fun classesBeside(type: Class<*>) = ClassFileImporter().importUrl(type.protectionDomain.codeSource.location)

        val dsl by lazy { classesBeside(Rules::class.java) }
        val all by lazy {
            ClassFileImporter().importUrls(
                listOf(Rules::class.java, RowGuard::class.java).map { it.protectionDomain.codeSource.location },
            )
        }

        fun JavaClass.isInternal() = "internal" in packageName.split(".") && packageName.startsWith("dev.rowguard")

        fun HasModifiers.isVisible() = JavaModifier.PUBLIC in modifiers || JavaModifier.PROTECTED in modifiers

        fun JavaClass.isApi(): Boolean = isVisible() && !isInternal() && enclosingClass.map { it.isApi() }.orElse(true)

        test("no internal packages depend on each other in a cycle") {
            slices().matching("dev.(**)").should().beFreeOfCycles().check(
                all.that(
                    describe("internal") {
                        it.isInternal()
                    },
                ),
            )
        }

        test("outside its own place, nothing asks which database it is") {
            val places = Regex("""\.internal\.(dialect|backend\.\w+)$""")
            val (inside, outside) = all.partition { places.containsMatchIn(it.packageName) }
            val registries = setOf("Dialects", "Backends")

            fun JavaClass.readsAConstant() = fieldAccessesFromSelf.any {
                it.targetOwner.simpleName in setOf("SQLDialect", "Dialects") && it.name !in setOf("DEFAULT", "ANY")
            }

            fun JavaClass.usesAnImplementation() =
                directDependenciesFromSelf.any { it.targetClass in inside && it.targetClass.simpleName !in registries }

            fun JavaClass.asksForAName() = methodCallsFromSelf.any {
                it.name == "getDatabaseProductName" || it.targetOwner.isEquivalentTo(SQLDialect::class.java)
            }

            fun JavaClass.namesADatabase() = readsAConstant() || usesAnImplementation() || asksForAName()

            inside.filter { it.namesADatabase() }.shouldNotBeEmpty()
            outside.filter { it.namesADatabase() }.map { it.name }.shouldBeEmpty()
        }

        test("dsl knows neither jooq-integration nor connections") {
            noClasses().should().dependOnClassesThat().resideInAnyPackage("dev.rowguard.jooq..", "javax.sql..")
                .orShould().dependOnClassesThat().areAssignableTo(Connection::class.java)
                .check(dsl)
        }

        test("only the spring package touches Spring, and no other package touches it") {
            noClasses().that().resideOutsideOfPackage("dev.rowguard.jooq.spring")
                .should().dependOnClassesThat()
                .resideInAnyPackage("org.springframework..", "org.aopalliance..", "dev.rowguard.jooq.spring")
                .check(all)
        }

        test("no Java class depends on Kotlin, Kotest or a class written in Kotlin") {
            noClasses().that().areNotAnnotatedWith(Metadata::class.java)
                .should().dependOnClassesThat().resideInAnyPackage("kotlin..", "kotlinx..", "io.kotest..")
                .orShould().dependOnClassesThat().areAnnotatedWith(Metadata::class.java)
                .check(all)
        }

        test("no public signature mentions an internal type") {
            val signatures = all.filter { it.isApi() }.flatMap { type ->
                val supertypes = type.interfaces + listOfNotNull(type.superclass.orElse(null)) + type.typeParameters
                type.members.filter { it.isVisible() }.map { it.fullName to it.allInvolvedRawTypes } +
                    (type.name to supertypes.flatMap { it.allInvolvedRawTypes })
            }

            signatures.shouldNotBeEmpty()
            signatures.filter { (_, types) -> types.any { it.isInternal() } }.map { it.first }.shouldBeEmpty()
        }

        test("no public type shares its simple name with one in org.jooq") {
            fun isInJooq(name: String) = Record::class.java.getResource("$name.class") != null

            isInJooq("Check") shouldBe true
            all.filter { it.isApi() && isInJooq(it.simpleName) }.shouldBeEmpty()
        }

        test("one class alone asks a record what has changed, since the answer depends on jOOQ's version") {
            all.flatMap { it.codeUnitAccessesFromSelf }
                .filter { it.name == "changed" && it.targetOwner.isAssignableTo(Record::class.java) }
                .map { it.originOwner.name }
                .distinct() shouldBe listOf("dev.rowguard.internal.record.Dirty")
        }

        test("ValueRules and jOOQ's DSL can both be imported with a star") {
            fun calls(type: Class<*>) = type.declaredMethods.filter { Modifier.isPublic(it.modifiers) }
                .map { "${it.name}/${it.parameterCount}" }.toSet()

            calls(DSL::class.java) shouldContain "uuid/0"
            (calls(ValueRules::class.java) intersect calls(DSL::class.java)).shouldBeEmpty()
        }
    })
