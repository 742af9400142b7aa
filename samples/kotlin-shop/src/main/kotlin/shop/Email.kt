package shop

import org.jooq.impl.AbstractConverter

@JvmInline
value class Email(val text: String)

class EmailConverter : AbstractConverter<String, Email>(String::class.java, Email::class.java) {
    override fun from(text: String?): Email? = text?.let(::Email)

    override fun to(email: Email?): String? = email?.text
}
