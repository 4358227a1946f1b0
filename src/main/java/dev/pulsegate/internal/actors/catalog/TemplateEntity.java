package dev.pulsegate.internal.actors.catalog;

import dev.pulsegate.Policy;
import dev.pulsegate.Refusal;
import dev.pulsegate.internal.actors.entity.HandlerServices;
import dev.pulsegate.internal.actors.protocol.EntityId.TemplateId;
import dev.pulsegate.internal.common.json.PolicySummary;
import dev.pulsegate.internal.common.value.RefusalRecord;
import dev.pulsegate.internal.core.operation.Operation;
import dev.pulsegate.internal.core.operation.Result;
import dev.pulsegate.internal.core.pulsar.Template;
import dev.pulsegate.internal.store.PolicyTable.Row;
import java.util.concurrent.CompletionStage;

/**
 * The entity that defines, describes and deletes one template. It takes the place of a Pulsar for a name that ends in
 * {@code *}.
 */
public final class TemplateEntity extends CatalogEntity<Operation.OnResource> {
    private final String name;
    private final PolicyCatalog<Policy, TemplateIndex> catalog;
    private final HandlerServices services;

    public TemplateEntity(TemplateId id, PolicyCatalog<Policy, TemplateIndex> catalog, HandlerServices services) {
        super(Operation.OnResource.class);
        this.name = id.name();
        this.catalog = catalog;
        this.services = services;
    }

    @Override
    CompletionStage<Result> perform(Operation.OnResource operation) {
        return catalog.update(name, row -> changed(row, operation), PolicySummary::of)
                .thenApply(before -> resultOf(operation, before));
    }

    private static Row<Policy> changed(Row<Policy> row, Operation operation) {
        if (operation instanceof Operation.Define define) {
            return row.defined(define.policy(), false);
        }
        if (operation instanceof Operation.Configure file) {
            return row.defined(file.policy(), true);
        }
        return operation instanceof Operation.Delete ? row.deleted() : row;
    }

    private Result resultOf(Operation operation, Row<Policy> before) {
        if (operation instanceof Operation.Define || operation instanceof Operation.Configure) {
            return before.policy().isEmpty() ? new Result.Created() : new Result.Done();
        }
        if (before.policy().isEmpty()) {
            return new Result.Answered(RefusalRecord.permanent(
                    "", Refusal.Reason.UNKNOWN_RESOURCE, "no template is named \"" + name + "\""));
        }
        return operation.isReadOnly()
                ? new Result.Described(new Template(name, before.policy().get())
                        .freshState(name, services.node(), services.clock().now()))
                : new Result.Done();
    }
}
