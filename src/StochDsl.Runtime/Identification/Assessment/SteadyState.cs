using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;

namespace StochDsl.Runtime.Identification.Assessment;

/// <summary>Whether a model settles, and where. An engineer can tell a wrong gain at a glance.</summary>
internal sealed record SteadyState(double SpectralRadius, IReadOnlyList<SteadyGain> Gains)
{
    public static SteadyState Of(LearnedModel model, DataSettings settings)
    {
        var samples = model.Samples;
        int outputs = samples.Outputs, states = model.Lag * outputs;

        // Outputs in very different units would otherwise cost the result its accuracy.
        double[] units = [.. Enumerable.Range(0, outputs).Select(i =>
            samples.Signal(samples.Inputs + i).Take(samples.Rows).Where(double.IsFinite).MaximumAbsolute() is > 0 and var size ? size : 1)];
        var companion = Matrix<double>.Build.Dense(states, states, (i, j) => i - outputs == j ? 1 : 0);
        var feedback = Matrix<double>.Build.DenseIdentity(outputs);
        var drive = Matrix<double>.Build.Dense(outputs, Math.Max(1, samples.Inputs));
        foreach (var (j, (signal, delay)) in model.Regressors.Indexed())
        {
            for (int i = 0; i < outputs; i++)
            {
                double coefficient = model.CoefficientsOf(i)[j];
                if (samples.OutputOf(signal) is int output)
                {
                    feedback[i, output] -= companion[i, ((delay - 1) * outputs) + output] = coefficient * units[output] / units[i];
                }
                else if (signal < samples.Inputs)
                {
                    drive[i, signal] += coefficient / units[i];
                }
            }
        }

        // A pole slower than the recording cannot be told from an integrator.
        double radius = Radius(companion);
        if (radius >= 1 - (1.0 / samples.Rows))
        {
            return new(radius, []);
        }

        var gains = feedback.Solve(drive);
        return new(radius, [.. settings.Outputs.SelectMany((output, i) => settings.Drivers.Select((input, j) => new SteadyGain(input.Signal, output.Signal, units[i] * gains[i, j])))]);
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
