using System.Text.Json;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Recordings;
using static StochDsl.Runtime.Storage.CommonMembers;

namespace StochDsl.Runtime.Storage;

/// <summary>The members of a saved model that holds the unknowns of written equations.</summary>
internal static class UnknownsFile
{
    public static void Write(Utf8JsonWriter json, ModelSignature signature, CalibratedModel model)
    {
        json.WriteHead(signature, model);
        json.Names("unknowns", signature.Unknowns);
        json.Numbers("values", model.Unknowns.Select(unknown => unknown.Value));
        json.Numbers("errors", model.Unknowns.Select(unknown => unknown.Error));
        json.Numbers("probe", model.Probe);
        json.WriteRanges(signature, model);
    }

    /// <exception cref="InvalidDataException">A member is one that no model can have.</exception>
    public static (ModelSignature Signature, RecordedModel Model) Read(JsonElement root, Place place)
    {
        ModelSignature signature = new(
            root.Member("inputs").Names(), root.Member("known").Names(), root.Member("outputs").Names(), Measured: [],
            Lag: 1, Automatic: false, Offset: false, Feedthrough: false, HankelRows: 0)
        {
            Unknowns = root.Member("unknowns").Names(),
        };
        Require(signature.Unknowns.Length > 0, "unknowns");
        double[] Read(string member, int count)
        {
            double[] numbers = Finite(root.Member(member).Numbers(), member);
            Require(numbers.Length == count, member);
            return numbers;
        }

        double[] values = Read("values", signature.Unknowns.Length);
        double[] errors = Read("errors", signature.Unknowns.Length);
        return (signature, new CalibratedModel
        {
            Shape = signature.Shape,
            Description = root.Member("description").Name(),
            Place = place,
            SampleSeconds = ReadSampleSeconds(root),
            Unknowns = [.. signature.Unknowns.Select((name, i) => new FittedUnknown(name, values[i], errors[i]))],
            Probe = [.. Read("probe", signature.Shape.Inputs * signature.Shape.Outputs)],
            Ranges = ReadRanges(root, signature.Signals),
            Doubts = ReadDoubts(root, place),
        });
    }
}
