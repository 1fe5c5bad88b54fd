//! Turns the registry's list into the enum of the methods, their flags, and the way to run each.

macro_rules! methods {
    ($($(#[$about:meta])* $name:ident: $module:ident { $($option:ident),* } => $detection:expr,)*) => {
        /// A way to find communities.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
        #[non_exhaustive]
        pub enum Method {
            $($(#[$about])* $name,)*
        }

        #[derive(clap::Args)]
        pub(crate) struct MethodFlags {
            $(#[command(flatten)] $module: $module::Options,)*
        }

        impl MethodFlags {
            pub fn apply(&self, options: &mut DetectOptions) {
                $(
                    let $module::Options { $($option),* } = self.$module.clone();
                    $(options.$option = $option;)*
                )*
            }
        }

        impl DetectOptions {
            /// `method`, with those of these options that it has.
            fn detection(&self, method: Method) -> Box<dyn driver::Detection> {
                match method {
                    $(Method::$name => {
                        let own = $module::Options { $($option: self.$option.clone()),* };
                        $detection(self.request(own))
                    })*
                }
            }
        }
    };
}

pub(super) use methods;
