package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.ThrottlePolicy;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/** The entity that defines, finds, lists and deletes the policies of all throttles. A cluster has one. */
public final class ThrottlePolicyEntity extends CatalogEntity<Operation.OnThrottlePolicies> {
    private final PolicyCatalog<ThrottlePolicy, ThrottleIndex> catalog;

    public ThrottlePolicyEntity(PolicyCatalog<ThrottlePolicy, ThrottleIndex> catalog) {
        super(Operation.OnThrottlePolicies.class);
        this.catalog = catalog;
    }

    @Override
    CompletionStage<Result> perform(Operation.OnThrottlePolicies operation) {
        if (operation instanceof Operation.DefineThrottle define) {
            return update(define.name(), row -> row.defined(define.policy(), define.fromFile()))
                    .thenApply(before -> before.policy().isEmpty() ? new Result.Created() : new Result.Done());
        }
        if (operation instanceof Operation.DeleteThrottle delete) {
            return update(delete.name(), Row::deleted)
                    .thenApply(before -> ifDefined(before, policy -> new Result.Done()));
        }
        if (operation instanceof Operation.FindThrottle find) {
            return catalog.reload()
                    .thenApply(read -> ifDefined(
                            catalog.rows().getOrDefault(find.name(), Row.absent(find.name())), Result.Found::new));
        }
        return catalog.reload().thenApply(read -> list((Operation.ListThrottles) operation));
    }

    private CompletionStage<Row<ThrottlePolicy>> update(String name, UnaryOperator<Row<ThrottlePolicy>> change) {
        return catalog.update(
                name,
                change,
                policy -> "each key may spend " + policy.usual() + (policy.shadow() ? ", in shadow mode" : ""));
    }

    private static Result ifDefined(Row<ThrottlePolicy> row, Function<ThrottlePolicy, Result> result) {
        return row.policy().map(result).orElseGet(() -> new Result.Answered(RefusalRecord.unknownThrottle(row.name())));
    }

    private Result list(Operation.ListThrottles page) {
        return new Result.Listed(catalog.rows().tailMap(page.after(), false).values().stream()
                .filter(row -> row.policy().isPresent() && row.name().startsWith(page.prefix()))
                .map(Row::name)
                .limit(page.limit())
                .toList());
    }
}
