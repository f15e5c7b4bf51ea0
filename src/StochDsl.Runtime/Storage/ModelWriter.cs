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
        json.WriteHead(signature, model);
        WriteSignature();
        json.WriteNumber("integral", model.Integral);
        json.Names("loggedLate", model.LoggedLate.Order().Select(input => signals[input]));
        json.WriteLists("delays", signals, signal =>
            [model.Regressors[places[signal].First()].Delay, model.Regressors[places[signal].Last()].Delay]);
        json.WriteStartObject("equations");
        for (int output = 0; output < signature.Outputs.Length; output++)
        {
            WriteEquation(output);
        }

        json.WriteEndObject();
        json.Numbers("disturbanceFactor", model.DisturbanceFactor);
        json.WriteLists("lastRows", signals, signal => model.LastRows.Signal(signal));
        json.WriteRanges(signature, model);
        if (model.HasCurves)
        {
            WriteCurves();
        }

        if (model.HankelRows is FittedRows rows)
        {
            WriteHankelRows(rows);
        }
    }

    private void WriteSignature()
    {
        json.Names("measured", signature.Measured);
        json.WriteNumber("lag", signature.Lag);
        json.WriteBoolean("automatic", signature.Automatic);
        json.WriteBoolean("offset", signature.Offset);
        json.WriteBoolean("feedthrough", signature.Feedthrough);
    }

    private void WriteEquation(int output)
    {
        json.WriteStartObject(signature.Outputs[output]);
        json.WriteLists("weights", signals, signal => WeightsOf(output, signal));
        json.WriteNumber("constant", model.Constants[output]);
        json.WriteNumber("disturbanceMean", model.DisturbanceMeans[output]);
        json.WriteBoolean("exact", model.Exact[output]);
        json.Numbers("residualCovariance", ColumnOf(model.ResidualCovariance, output));
        IEnumerable<int> rows = Enumerable.Range(0, model.StepErrors.Rows);
        json.WriteLists("stepErrors", signals[..model.Shape.Inputs], input => rows.Select(row => model.StepErrors[row, output, input]));
        json.Numbers("residuals", ColumnOf(model.Draws, output));
        json.WriteEndObject();
    }

    private void WriteCurves()
    {
        json.WriteStartObject("curves");
        foreach ((int signal, Curve curve) in model.Curves.All)
        {
            json.WriteStartObject(signals[signal]);
            json.Numbers("knots", curve.Knots);
            json.Numbers("slopes", curve.Slopes);
            json.WriteEndObject();
        }

        json.WriteEndObject();
    }

    private void WriteHankelRows(FittedRows rows)
    {
        json.WriteStartObject("hankel");
        json.WriteLists("rows", signals, signal => rows.Table.Signal(signal));
        json.Numbers("starts", rows.Table.Stretches.Select(stretch => (double)stretch.Start));
        json.Numbers("fitted", rows.Targets.Select(row => (double)row));
        json.WriteLists("residuals", signature.Outputs, output => ColumnOf(rows.Residuals, output));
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
