using System.ServiceModel;
using System.ServiceModel.Description;

namespace Segl.Tests;

public sealed partial class WcfDocumentTests
{
    public void Documents_pass_the_clients_behaviour_as_MTOM() =>
        Documents.Table(isMtom: true, row => Through(row, WithBehaviour, TransferMode.Buffered));

    public void Documents_pass_the_clients_behaviour_as_streamed_text() =>
        Documents.Table(isMtom: false, row => Through(row, WithBehaviour, TransferMode.Streamed));

    public void Documents_pass_the_clients_behaviour_as_streamed_MTOM() =>
        Documents.Table(isMtom: true, row => Through(row, WithBehaviour, TransferMode.Streamed));

    public void Documents_pass_the_handler_as_text() =>
        Documents.Table(isMtom: false, row => Through(row, WithHandler, TransferMode.Buffered));

    public void Documents_pass_the_handler_as_MTOM() =>
        Documents.Table(isMtom: true, row => Through(row, WithHandler, TransferMode.Buffered));

    public void Documents_pass_the_handler_as_streamed_text() =>
        Documents.Table(isMtom: false, row => Through(row, WithHandler, TransferMode.Streamed));

    public void Documents_pass_the_handler_as_streamed_MTOM() =>
        Documents.Table(isMtom: true, row => Through(row, WithHandler, TransferMode.Streamed));

    public void A_signed_document_of_50_MB_passes_the_clients_behaviour() => PassesLarge(WithBehaviour);

    public void A_signed_document_of_50_MB_passes_the_handler() => PassesLarge(WithHandler);

    public void A_citizens_document_of_10_MB_passes_both_adapters_in_both_dialects()
    {
        foreach (var soap in new[] { SoapVersion.V11, SoapVersion.V12 })
        {
            using var row = new Documents(soap, Signing.Idws, isMtom: true);
            Through(row, WithBehaviour, TransferMode.Buffered, [10_000_000]);
            Through(row, WithHandler, TransferMode.Buffered, [10_000_000]);
        }
    }

    public void An_MTOM_client_with_the_behaviour_reads_a_moved_value_as_it_was_signed() =>
        ReadsMovedValues(WithBehaviour);

    public void An_MTOM_client_with_the_handler_reads_a_moved_value_as_it_was_signed() => ReadsMovedValues(WithHandler);

    private static IEndpointBehavior WithHandler(Documents row) => new HandlerBehaviour(row.Session, row.Call);

    private static void PassesLarge(Func<Documents, IEndpointBehavior> adapter)
    {
        using var row = new Documents(SoapVersion.V12, Signing.Dgws11, isMtom: true);
        Through(row, adapter, TransferMode.Buffered, [50_000_000]);
    }

    private static void ReadsMovedValues(Func<Documents, IEndpointBehavior> adapter)
    {
        using var row = new Documents(SoapVersion.V11, Signing.Dgws11, isMtom: true);
        Equal(2500, ReadMoved(row, adapter, Mime.Xop, "AsNumber", "2500", client => client.AsNumber()));
        Equal(true, ReadMoved(row, adapter, Mime.Xop, "AsFlag", "true", client => client.AsFlag()));
        // The longer spans several of the MTOM reader's chunks, and has padding.
        string longer = Convert.ToBase64String(Enumerable.Range(0, 20_000).Select(index => (byte)index).ToArray());
        foreach (string value in new[] { "2500", longer })
        {
            Equal(value, ReadMoved(row, adapter, Mime.Xop, "AsText", value, client => client.AsText("")));
            Equal(value, ReadMoved(row, adapter, Mime.Xop, "AsTree", value, client => client.AsTree().Value));
            Equal(value, ReadMoved(row, adapter, Mime.Xop, "AsSerialized", value, client => client.AsSerialized()));
        }
        Throws<Exception>(() => ReadMoved(row, adapter, "text/xml", "AsText", "2500", client => client.AsText("")));
    }
}
