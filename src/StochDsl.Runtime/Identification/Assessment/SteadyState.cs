using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Whether a model settles, and where. An engineer can tell a wrong gain at a glance.</summary>
/// <param name="Gains">By output, then by driver. Where the model does not settle, only outputs with something declared have any.</param>
internal sealed record SteadyState(double SpectralRadius, bool Settles, IReadOnlyList<SteadyGain> Gains)
{
    /// <param name="samples">Those that it was fitted to.</param>
    /// <param name="evidence">Gives the gains their errors.</param>
    public static SteadyState Of(Predictor model, SignalTable samples, DataSettings settings, Evidence? evidence = null)
    {
        // Outputs in very different units would otherwise cost the result its accuracy.
        double[] units = [.. Enumerable.Range(0, model.Outputs).Select(output => SizeOf(samples, output))];

        // A pole slower than the recording cannot be told from an integrator.
        double radius = Radius(model, units);
        bool settles = radius < 1 - (1.0 / samples.Rows);
        int[] outputs = [.. Enumerable.Range(0, model.Outputs).Where(output => settles || settings.Declares(output))];
        bool[] areSlopes = [.. units.Select((_, output) => !settles && Pull(model, output) * samples.Rows < MeanDelay(model, output))];
        double[,] GainsOf(Predictor predictor) => settles ? Coupled(predictor, units) : OneByOne(predictor, areSlopes);
        double[,] gains = GainsOf(model);
        double[,] centre = GainsOf(evidence?.Centre ?? model);
        (Variant Variant, double[,] Gains)[] variants =
            [.. (evidence?.Variants ?? []).Select(variant => (variant, GainsOf(variant.Predictor)))];
        double ErrorOf(int output, int driver) => (evidence?.Caution ?? 1) * Math.Sqrt(variants
            .Where(other => other.Variant.Weights[output] > 0)
            .Sum(other => other.Variant.Weights[output] * Math.Pow(Finite(other.Gains[output, driver] - centre[output, driver]), 2)));
        return new SteadyState(radius, settles,
        [
            .. from output in outputs
               from driver in settings.Drivers.Indexed()
               select new SteadyGain(driver.Item.Signal, settings.Outputs[output].Signal,
                   Finite(gains[output, driver.Index]) + 0.0, ErrorOf(output, driver.Index), areSlopes[output]),
        ]);
    }

    public SteadyGain? Between(DataSettings settings, int output, int driver) =>
        Gains.FirstOrDefault(gain => gain.Output == settings.Outputs[output].Signal && gain.Input == settings.Drivers[driver].Signal);

    private static double Finite(double value) => double.IsNaN(value) ? Magnitude.Largest : Magnitude.Clamp(value);

    private static double Sum(Predictor model, int output, int signal) =>
        Enumerable.Range(0, model.Lag + 1).Sum(delay => model[output, new Regressor(signal, delay)]);

    /// <summary>A(1) of an output's own equation.</summary>
    private static double Pull(Predictor model, int output) => 1 - Sum(model, output, model.Inputs + output);

    /// <summary>A'(1) of the same.</summary>
    private static double MeanDelay(Predictor model, int output) =>
        Enumerable.Range(1, model.Lag).Sum(delay => delay * model[output, new Regressor(model.Inputs + output, delay)]);

    private static double[,] Coupled(Predictor model, double[] units)
    {
        Matrix<double> feedback = Matrix<double>.Build.Dense(model.Outputs, model.Outputs, (output, source) =>
            (output == source ? 1 : 0) - (Sum(model, output, model.Inputs + source) * units[source] / units[output]));
        Matrix<double> drive =
            Matrix<double>.Build.Dense(model.Outputs, model.Inputs, (output, input) => Sum(model, output, input) / units[output]);
        return feedback.Solve(drive).Mapped((output, _, gain) => units[output] * gain).ToArray();
    }

    /// <summary>For outputs that are fitted on no other output.</summary>
    private static double[,] OneByOne(Predictor model, bool[] areSlopes) =>
        Matrix<double>.Build.Dense(model.Outputs, model.Inputs, (output, input) =>
            Sum(model, output, input) / (areSlopes[output] ? MeanDelay(model, output) : Pull(model, output))).ToArray();

    private static double SizeOf(SignalTable samples, int output)
    {
        double size = samples.Signal(samples.Inputs + output).Take(samples.Rows).Where(double.IsFinite).MaximumAbsolute();
        return size > 0 ? size : 1;
    }

    private static double Radius(Predictor model, double[] units)
    {
        int outputs = model.Outputs;
        double OnOutput(int output, int source, int delay) =>
            model[output, new Regressor(model.Inputs + source, delay)] * units[source] / units[output];
        return Stability.Radius(Matrix<double>.Build.Dense(model.Lag * outputs, model.Lag * outputs, (row, column) =>
            row < outputs ? OnOutput(row, column % outputs, 1 + (column / outputs)) : row - outputs == column ? 1 : 0));
    }
}
