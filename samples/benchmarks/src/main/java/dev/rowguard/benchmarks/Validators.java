package dev.rowguard.benchmarks;

import static dev.rowguard.ValueRules.alphanumeric;
import static dev.rowguard.ValueRules.atMost;
import static dev.rowguard.ValueRules.between;
import static dev.rowguard.ValueRules.email;
import static dev.rowguard.ValueRules.greaterThan;
import static dev.rowguard.ValueRules.maxLength;
import static dev.rowguard.ValueRules.minLength;
import static dev.rowguard.ValueRules.notBlank;
import static dev.rowguard.ValueRules.notEmpty;
import static dev.rowguard.ValueRules.oneOf;
import static dev.rowguard.ValueRules.positive;
import static dev.rowguard.ValueRules.positiveOrZero;
import static dev.rowguard.fixtures.Tables.BOOKING;
import static dev.rowguard.fixtures.Tables.CUSTOMER;
import static dev.rowguard.fixtures.Tables.INVOICE_LINE;
import static dev.rowguard.fixtures.Tables.ROOM;

import am.ik.yavi.builder.ValidatorBuilder;
import dev.rowguard.Rules;
import dev.rowguard.RulesBuilder;
import dev.rowguard.fixtures.tables.records.CustomerRecord;
import jakarta.validation.Validation;
import java.math.BigDecimal;
import java.util.Set;
import org.hibernate.validator.HibernateValidator;
import org.hibernate.validator.HibernateValidatorConfiguration;
import org.hibernate.validator.cfg.ConstraintMapping;
import org.hibernate.validator.cfg.context.PropertyConstraintMappingContext;
import org.hibernate.validator.cfg.defs.DecimalMaxDef;
import org.hibernate.validator.cfg.defs.EmailDef;
import org.hibernate.validator.cfg.defs.MaxDef;
import org.hibernate.validator.cfg.defs.MinDef;
import org.hibernate.validator.cfg.defs.NotBlankDef;
import org.hibernate.validator.cfg.defs.NotNullDef;
import org.hibernate.validator.cfg.defs.PatternDef;
import org.hibernate.validator.cfg.defs.PositiveOrZeroDef;
import org.hibernate.validator.cfg.defs.SizeDef;

/**
 * The same rules on seven columns of a customer, in each library. What the schema tells Rowguard is
 * spelled out for the others. The email rule is optional, since they match it with a slow pattern.
 */
final class Validators {
  private static final BigDecimal MAX_BALANCE = new BigDecimal("999.99");

  private Validators() {}

  static Rules rowguard(boolean withEmail) {
    RulesBuilder<CustomerRecord> customers =
        Rules.on(CUSTOMER)
            .field(CUSTOMER.NAME, notBlank())
            .field(CUSTOMER.USERNAME, minLength(3))
            .field(CUSTOMER.AGE, atMost(150))
            .field(CUSTOMER.STATUS, oneOf("new", "paid"))
            .field(CUSTOMER.BALANCE, positiveOrZero());
    return Rules.of(
        (withEmail ? customers.field(CUSTOMER.EMAIL, email()) : customers).build(),
        Rules.on(ROOM)
            .field(ROOM.NAME, notEmpty(), maxLength(15))
            .field(ROOM.ID, positive())
            .build(),
        Rules.on(INVOICE_LINE)
            .field(INVOICE_LINE.POSITION, between(1, 99))
            .field(INVOICE_LINE.AMOUNT, greaterThan(BigDecimal.ZERO))
            .build(),
        Rules.on(BOOKING)
            .field(BOOKING.LABEL, alphanumeric())
            .rule(
                (booking, failures) -> {
                  if ("closed".equals(booking.getLabel())) {
                    failures.add("CLOSED", "is closed");
                  }
                })
            .build());
  }

  static am.ik.yavi.core.Validator<CustomerRecord> yavi(boolean withEmail) {
    return ValidatorBuilder.<CustomerRecord>of()
        ._string(CustomerRecord::getName, "name", c -> c.notBlank().lessThanOrEqual(40))
        ._string(
            CustomerRecord::getUsername,
            "username",
            c -> c.greaterThanOrEqual(3).lessThanOrEqual(30))
        ._string(
            CustomerRecord::getEmail, "email", c -> (withEmail ? c.email() : c).lessThanOrEqual(50))
        ._integer(CustomerRecord::getAge, "age", c -> c.greaterThanOrEqual(18).lessThanOrEqual(150))
        ._string(
            CustomerRecord::getStatus,
            "status",
            c -> c.notNull().lessThanOrEqual(10).oneOf(Set.of("new", "paid")))
        ._string(CustomerRecord::getCountry, "country", c -> c.lessThanOrEqual(2))
        ._bigDecimal(
            CustomerRecord::getBalance,
            "balance",
            c -> c.greaterThanOrEqual(BigDecimal.ZERO).lessThanOrEqual(MAX_BALANCE))
        .build();
  }

  static jakarta.validation.Validator hibernate(boolean withEmail) {
    HibernateValidatorConfiguration configuration =
        Validation.byProvider(HibernateValidator.class).configure();
    ConstraintMapping mapping = configuration.createConstraintMapping();
    PropertyConstraintMappingContext email =
        mapping
            .type(CustomerRecord.class)
            .getter("name")
            .constraint(new NotBlankDef())
            .constraint(new SizeDef().max(40))
            .getter("username")
            .constraint(new SizeDef().min(3).max(30))
            .getter("age")
            .constraint(new MinDef().value(18))
            .constraint(new MaxDef().value(150))
            .getter("status")
            .constraint(new NotNullDef())
            .constraint(new SizeDef().max(10))
            .constraint(new PatternDef().regexp("new|paid"))
            .getter("country")
            .constraint(new SizeDef().max(2))
            .getter("balance")
            .constraint(new PositiveOrZeroDef())
            .constraint(new DecimalMaxDef().value(MAX_BALANCE.toString()))
            .getter("email")
            .constraint(new SizeDef().max(50));
    if (withEmail) {
      email.constraint(new EmailDef());
    }
    return configuration.addMapping(mapping).buildValidatorFactory().getValidator();
  }
}
