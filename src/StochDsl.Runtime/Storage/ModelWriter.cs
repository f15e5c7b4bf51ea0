using System.Globalization;
using System.Text.Json;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;

namespace StochDsl.Runtime.Storage;

/// <summary>Writes the members of a saved model.</summary>
internal sealed class ModelWriter(Utf8JsonWriter json, ModelSignature signature, LearnedModel model)
{
    private readonly string[] signals = signature.Signals;

    /// <summary>For each signal, the places of its regressors by rising delay.</summary>
    private readonly ILookup<int, int> places = model.Regressors.Indexed()
        .OrderBy(term => term.Item.Delay)
        .ToLookup(term => term.Item.Signal, term => term.Index);

    public void Write()
    {
        json.WriteString("description", model.Description);
        json.Names("warnings", model.Warnings.Select(warning => $"{warning.Id}: {warning.Description}"));
        json.Names("doubts", model.Doubts.Select(doubt => $"{doubt.Id}: {doubt.Description}"));
        json.WritePropertyName("sampleSeconds");
        json.WriteRawValue(model.SampleSeconds?.ToString(CultureInfo.InvariantCulture) ?? "null");
        WriteSignature();
        json.WriteNumber("integral", model.Integral);
        json.Names("loggedLate", model.LoggedLate.Order().Select(input => signals[input]));
        WriteLists("delays", signals, signal =>
            [model.Regressors[places[signal].First()].Delay, model.Regressors[places[signal].Last()].Delay]);
        json.WriteStartObject("equations");
        for (int output = 0; output < signature.Outputs.Length; output++)
        {
            WriteEquation(output);
        }

        json.WriteEndObject();
        json.Numbers("disturbanceFactor", model.DisturbanceFactor);
        WriteLists("lastRows", signals, signal => model.LastRows.Signal(signal));
        if (!model.Ranges.IsEmpty)
        {
            WriteLists("ranges", signals, signal => [model.Ranges[signal].Low, model.Ranges[signal].High]);
        }

        if (model.HankelRows is FittedRows rows)
        {
            WriteHankelRows(rows);
        }
    }

    private void WriteSignature()
    {
        json.Names("inputs", signature.Inputs);
        json.Names("known", signature.Known);
        json.Names("outputs", signature.Outputs);
        json.Names("measured", signature.Measured);
        json.WriteNumber("lag", signature.Lag);
        json.WriteBoolean("automatic", signature.Automatic);
        json.WriteBoolean("offset", signature.Offset);
        json.WriteBoolean("feedthrough", signature.Feedthrough);
    }

    private void WriteEquation(int output)
    {
        json.WriteStartObject(signature.Outputs[output]);
        WriteLists("weights", signals, signal => WeightsOf(output, signal));
        json.WriteNumber("constant", model.Constants[output]);
        json.WriteNumber("disturbanceMean", model.DisturbanceMeans[output]);
        json.WriteBoolean("exact", model.Exact[output]);
        json.Numbers("residualCovariance", ColumnOf(model.ResidualCovariance, output));
        IEnumerable<int> rows = Enumerable.Range(0, model.StepErrors.Rows);
        WriteLists("stepErrors", signals[..model.Shape.Inputs], input => rows.Select(row => model.StepErrors[row, output, input]));
        json.Numbers("residuals", ColumnOf(model.Draws, output));
        json.WriteEndObject();
    }

    private void WriteHankelRows(FittedRows rows)
    {
        json.WriteStartObject("hankel");
        WriteLists("rows", signals, signal => rows.Table.Signal(signal));
        json.Numbers("starts", rows.Table.Stretches.Select(stretch => (double)stretch.Start));
        json.Numbers("fitted", rows.Targets.Select(row => (double)row));
        WriteLists("residuals", signature.Outputs, output => ColumnOf(rows.Residuals, output));
        json.WriteEndObject();
    }

    /// <summary>Writes an object with a list of numbers for each name.</summary>
    private void WriteLists(string member, string[] names, Func<int, IEnumerable<double>> listOf)
    {
        json.WriteStartObject(member);
        for (int i = 0; i < names.Length; i++)
        {
            json.Numbers(names[i], listOf(i));
        }

        json.WriteEndObject();
    }

    /// <summary>By rising delay, without the zeros at the end.</summary>
    private double[] WeightsOf(int output, int signal)
    {
        double[] weights = [.. places[signal].Select(place => model.CoefficientsOf(output)[place])];
        return weights[..(Array.FindLastIndex(weights, weight => weight != 0) + 1)];
    }

    private IEnumerable<double> ColumnOf(IEnumerable<double> table, int output) => table.Where((_, i) => i % model.Shape.Outputs == output);
}
