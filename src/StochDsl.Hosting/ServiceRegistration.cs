using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StochDsl.Runtime;

namespace StochDsl.Hosting;

/// <summary>Puts controllers into a .NET host.</summary>
public static class ServiceRegistration
{
    /// <summary>
    /// Runs a controller for as long as the host does. Its <see cref="ControllerService"/> can be injected, by the key
    /// <paramref name="name"/> where an app has several. Its health check and its log category have that name too.
    /// </summary>
    public static IServiceCollection AddControllerService(
        this IServiceCollection services,
        string name,
        Func<IServiceProvider, Controller> controller,
        Func<IServiceProvider, IPlantLink> link,
        ServiceOptions options)
    {
        ArgumentNullException.ThrowIfNull(services);
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(controller);
        ArgumentNullException.ThrowIfNull(link);
        ArgumentNullException.ThrowIfNull(options);
        if (services.Any(known => known.ServiceType == typeof(ControllerService) && name.Equals(known.ServiceKey)))
        {
            throw new ArgumentException($"There is a controller service '{name}' already. Give each its own name.", nameof(name));
        }

        ControllerService Find(IServiceProvider provider) => provider.GetRequiredKeyedService<ControllerService>(name);
        services.AddKeyedSingleton(name, (provider, _) => new ControllerService(
            controller(provider),
            link(provider),
            options,
            provider.GetService<ILoggerFactory>()?.CreateLogger($"StochDsl.Hosting.{name}"),
            provider.GetService<TimeProvider>()));
        services.AddSingleton(Find);
        services.AddSingleton<IHostedService>(Find);
        services.AddHealthChecks().Add(new HealthCheckRegistration(name, Find, failureStatus: null, tags: null));
        return services;
    }
}
