package shop;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static shop.db.Tables.DOCUMENT;

import dev.rowguard.RuleContext;
import dev.rowguard.Rules;
import dev.rowguard.RulesBuilder;
import dev.rowguard.TableRules;
import dev.rowguard.ValidationException;
import dev.rowguard.ValidationFailure;
import dev.rowguard.jooq.RowGuard;
import java.time.LocalDate;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jooq.Configuration;
import org.jooq.DSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import shop.db.tables.records.DocumentRecord;

/** The manual's recipes on documents, each with records and with statements. */
class RecipesTest {
  private static final LocalDate DAY = LocalDate.of(2030, 1, 1);

  private final Configuration configuration = Databases.migrated();

  @Test
  void tenants() {
    RuleContext<Integer> tenant = RuleContext.named("tenant");
    Consumer<RulesBuilder<DocumentRecord>> ownRowsOnly =
        on ->
            on.rule("OTHER_TENANT", d -> tenant.get().equals(d.getTenantId()))
                .message("is not yours");

    TableRules<DocumentRecord> documents =
        Rules.on(DOCUMENT)
            .unique(DOCUMENT.TENANT_ID, DOCUMENT.TITLE)
            .immutable(DOCUMENT.TENANT_ID)
            .include(ownRowsOnly)
            .onDelete(ownRowsOnly)
            .build();

    DSLContext db = RowGuard.of(Rules.of(documents)).install(configuration).dsl();
    DSLContext ofTenant7 = tenant.given(db, 7); // for each request

    document(ofTenant7).with(DOCUMENT.TENANT_ID, 7).store();
    document(tenant.given(db, 8)).with(DOCUMENT.TENANT_ID, 8).store();
    assertRefused("NOT_UNIQUE", () -> document(ofTenant7).with(DOCUMENT.TENANT_ID, 7).store());
    assertRefused("OTHER_TENANT", () -> document(ofTenant7).with(DOCUMENT.TENANT_ID, 9).store());
    assertRefused(
        "OTHER_TENANT", () -> ofTenant7.update(DOCUMENT).set(DOCUMENT.TITLE, "B").execute());
    assertRefused("OTHER_TENANT", () -> ofTenant7.deleteFrom(DOCUMENT).execute());
    DocumentRecord others = ofTenant7.fetchSingle(DOCUMENT, DOCUMENT.TENANT_ID.eq(8));
    assertRefused("OTHER_TENANT", () -> others.with(DOCUMENT.TENANT_ID, 7).delete());
    assertRefused(
        "IMMUTABLE",
        () ->
            ofTenant7
                .update(DOCUMENT)
                .set(DOCUMENT.TENANT_ID, 7)
                .set(DOCUMENT.TITLE, "B")
                .where(DOCUMENT.TENANT_ID.eq(8))
                .execute());
  }

  @Test
  void softDeletes() {
    TableRules<DocumentRecord> documents =
        Rules.on(DOCUMENT)
            .onlyIf(d -> d.getDeletedOn() == null, live -> live.unique(DOCUMENT.TITLE))
            .onDelete(delete -> delete.rule("HARD_DELETE", d -> false).message("must be kept"))
            .build();

    DSLContext db = guarded(Rules.of(documents));
    DocumentRecord first = document(db);
    first.store();
    assertRefused("NOT_UNIQUE", () -> document(db).store());
    db.update(DOCUMENT).set(DOCUMENT.DELETED_ON, DAY).execute();
    document(db).store();
    assertRefused("NOT_UNIQUE", () -> db.update(DOCUMENT).setNull(DOCUMENT.DELETED_ON).execute());
    assertRefused("HARD_DELETE", first::delete);
    assertEquals(2, RowGuard.uncheckedResult(() -> db.deleteFrom(DOCUMENT).execute()));
  }

  @Test
  void currentUser() {
    String[] signedIn = {"ada"};
    Supplier<String> currentUser = () -> signedIn[0];

    RuleContext<String> user = RuleContext.named("user");
    Consumer<RulesBuilder<DocumentRecord>> authorOnly =
        on -> on.rule("NOT_AUTHOR", d -> user.get().equals(d.getAuthor())).message("is not yours");

    TableRules<DocumentRecord> documents =
        Rules.on(DOCUMENT)
            .onInsert(insert -> insert.prepare(d -> d.setAuthor(user.get())))
            .immutable(DOCUMENT.AUTHOR)
            .include(authorOnly)
            .onDelete(authorOnly)
            .build();

    Rules rules = Rules.of(documents).withContext(user, currentUser);

    DSLContext db = guarded(rules);
    DocumentRecord own = document(db);
    own.store();
    assertEquals("ada", db.fetchSingle(DOCUMENT).getAuthor());
    signedIn[0] = "eve";
    assertRefused("NOT_AUTHOR", own::delete);
    assertRefused("NOT_AUTHOR", () -> own.with(DOCUMENT.TITLE, "B").store());
    assertRefused("NOT_AUTHOR", () -> db.update(DOCUMENT).set(DOCUMENT.TITLE, "B").execute());
  }

  @Test
  void setOnce() {
    TableRules<DocumentRecord> documents =
        Rules.on(DOCUMENT)
            .onlyIf(
                d -> d.original().getPublishedOn() != null,
                published -> published.immutable(DOCUMENT.PUBLISHED_ON))
            .build();

    DSLContext db = guarded(Rules.of(documents));
    DocumentRecord draft = document(db);
    draft.store();
    DocumentRecord unfetched = db.select(DOCUMENT.ID).from(DOCUMENT).fetchSingleInto(DOCUMENT);
    assertEquals(1, draft.with(DOCUMENT.PUBLISHED_ON, DAY).store());
    assertRefused("IMMUTABLE", () -> draft.with(DOCUMENT.PUBLISHED_ON, DAY.plusDays(1)).store());
    assertRefused(
        "IMMUTABLE", () -> unfetched.with(DOCUMENT.PUBLISHED_ON, DAY.plusDays(1)).store());
    assertRefused("IMMUTABLE", () -> db.update(DOCUMENT).setNull(DOCUMENT.PUBLISHED_ON).execute());
  }

  private DSLContext guarded(Rules rules) {
    return RowGuard.of(rules).install(configuration).dsl();
  }

  private static DocumentRecord document(DSLContext db) {
    return db.newRecord(DOCUMENT).with(DOCUMENT.TITLE, "A");
  }

  private static void assertRefused(String code, Executable write) {
    List<ValidationFailure> failures =
        assertThrows(ValidationException.class, write).getValidationResult().getFailures();
    assertEquals(List.of(code), failures.stream().map(ValidationFailure::getCode).toList());
  }
}
