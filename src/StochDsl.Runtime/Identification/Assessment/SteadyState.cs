using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Recordings.Selecting;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Whether a model settles, and where. An engineer can tell a wrong gain at a glance.</summary>
internal sealed record SteadyState(double SpectralRadius, IReadOnlyList<SteadyGain> Gains)
{
    /// <param name="samples">Those that it was fitted to.</param>
    public static SteadyState Of(Predictor model, SignalTable samples, DataSettings settings)
    {
        // Outputs in very different units would otherwise cost the result its accuracy.
        double[] units = [.. Enumerable.Range(0, model.Outputs).Select(output => SizeOf(samples, output))];
        double OnOutput(int output, int source, int delay) =>
            model[output, new Regressor(model.Inputs + source, delay)] * units[source] / units[output];
        int outputs = model.Outputs;
        Matrix<double> companion = Matrix<double>.Build.Dense(model.Lag * outputs, model.Lag * outputs, (row, column) =>
            row < outputs ? OnOutput(row, column % outputs, 1 + (column / outputs)) : row - outputs == column ? 1 : 0);

        // A pole slower than the recording cannot be told from an integrator.
        double radius = Radius(companion);
        if (radius >= 1 - (1.0 / samples.Rows))
        {
            return new SteadyState(radius, []);
        }

        Matrix<double> feedback = Matrix<double>.Build.Dense(outputs, outputs, (output, source) =>
            (output == source ? 1 : 0) - Enumerable.Range(1, model.Lag).Sum(delay => OnOutput(output, source, delay)));
        Matrix<double> drive = Matrix<double>.Build.Dense(outputs, model.Inputs, (output, input) =>
            Enumerable.Range(0, model.Lag + 1).Sum(delay => model[output, new Regressor(input, delay)]) / units[output]);
        Matrix<double> gains = feedback.Solve(drive);
        return new SteadyState(radius,
        [
            .. from output in settings.Outputs.Indexed()
               from input in settings.Drivers.Indexed()
               select new SteadyGain(input.Item.Signal, output.Item.Signal, units[output.Index] * gains[output.Index, input.Index]),
        ]);
    }

    private static double SizeOf(SignalTable samples, int output)
    {
        double size = samples.Signal(samples.Inputs + output).Take(samples.Rows).Where(double.IsFinite).MaximumAbsolute();
        return size > 0 ? size : 1;
    }

    /// <summary>Gelfand's formula by repeated squaring, which unlike an eigenvalue iteration cannot fail to converge.</summary>
    private static double Radius(Matrix<double> power)
    {
        double logarithm = 0;
        for (double weight = 1; weight > 1e-10; weight /= 2)
        {
            double norm = Vectors.Norm(power.ToColumnMajorArray());
            if (norm == 0)
            {
                return 0;
            }

            logarithm += weight * Math.Log(norm);
            power = power.Mapped((_, _, value) => value / norm);
            power = power.Times(power);
        }

        return Math.Exp(logarithm);
    }
}
