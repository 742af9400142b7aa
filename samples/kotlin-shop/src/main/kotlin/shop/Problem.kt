package shop

import dev.rowguard.ValidationException
import java.util.Locale

data class Problem(val status: Int, val errors: List<Error>) {
    data class Error(val pointer: String?, val code: String, val message: String)
}

fun ValidationException.toProblem(request: Any, locale: Locale) = Problem(
    status = 422,
    errors = validationResult.tracedTo(request).failures.map {
        Problem.Error(it.pointer, it.code, it.getDescription(locale))
    },
)
