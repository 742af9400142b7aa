package shop

import org.flywaydb.core.Flyway
import org.jooq.DSLContext
import org.jooq.SQLDialect
import org.jooq.impl.DSL
import java.util.UUID

/** A migrated database of its own, without a guard. */
fun newDatabase(): DSLContext {
    val flyway = Flyway.configure().dataSource("jdbc:h2:mem:${UUID.randomUUID()};DB_CLOSE_DELAY=-1", "", "").load()
    flyway.migrate()
    return DSL.using(flyway.configuration.dataSource, SQLDialect.H2)
}
